"""A write-ahead log as a crash leaves it."""

import shutil

import pytest

from tests.store.test_sqlite import Opened, contents
from tgd.store import Head, back_up
from tgd_protocol import Unavailable

FRAME = 24 + 4096


async def crash(tmp_path, count, size=10):
    """The log in a copy of a store that was never closed."""
    async with Opened(tmp_path / "live") as store:
        for number in range(1, count + 1):
            await store.append(Head("g", number), b"r" * size, None)
        return shutil.copytree(tmp_path / "live", tmp_path / "crashed") / "tgd.sqlite-wal"


def overwrite(log, offset, data):
    with log.open("r+b") as file:
        file.seek(offset)
        file.write(data)


async def revision_in(folder):
    async with Opened(folder) as store:
        return (await store.heads())[0].revision


@pytest.mark.parametrize("offset", [0, 17, 32, 32 + 9 * FRAME + 8, 32 + 20 * FRAME + 2000])
@pytest.mark.parametrize("damage", [b"x" * 50, bytes(3 * FRAME)], ids=["scribble", "hole"])
async def test_damage_before_later_commits_is_refused_and_left_untouched(tmp_path, offset, damage):
    log = await crash(tmp_path, 20)
    overwrite(log, offset, damage)
    before = contents(log.parent)
    with pytest.raises(Unavailable, match=r"damaged.*tgd\.sqlite-wal"):
        await revision_in(log.parent)
    with pytest.raises(Unavailable, match=r"damaged.*tgd\.sqlite-wal"):
        back_up(log.parent, tmp_path / "copy")
    assert contents(log.parent) == before


@pytest.mark.parametrize("back", [100, FRAME + 100])
async def test_a_torn_last_write_is_no_damage(tmp_path, back):
    log = await crash(tmp_path, 20)
    overwrite(log, log.stat().st_size - back, b"x" * 50)
    assert await revision_in(log.parent) == 19


async def test_frames_from_before_a_checkpoint_are_no_damage(tmp_path):
    log = await crash(tmp_path, 50, size=100_000)
    assert log.stat().st_size < 50 * 100_000  # so it has started over
    assert await revision_in(log.parent) == 50
