import pytest

from tgd import formats
from tgd_protocol import to_text


@pytest.fixture
def documents(tmp_path):
    def documents(content, name="day.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return formats.read(tmp_path / name, formats.Options(**options))

    return documents


@pytest.fixture
def facts(documents):
    """The facts in some content, as text, by graph."""
    return lambda content, **options: {
        document.graph: [to_text(entry.fact) for entry in document.entries]
        for document in documents(content, **options)
    }
