import random

from tgd.kernel.interner import Interner
from tgd.kernel.pace import Pace


def test_it_behaves_as_a_dictionary_and_reuses_its_numbers():
    rng = random.Random(0)
    interner, model = Interner(Pace()), {}
    texts = [f"{stem * rng.randint(1, 12)}{i}" for i in range(300) for stem in ("a", "é", "Ã©", "𝄞", "\0")]
    for _ in range(20_000):
        text = rng.choice(texts)
        assert interner.find(text) == model.get(text, 0)
        if text in model:
            assert interner.text(model[text]) == text
            interner.unlist(model[text])
            interner.release(model.pop(text))
        else:
            model[text] = interner.add(text)
    assert interner.listed == len(model) == len(set(model.values()))
    assert interner.highest <= len(texts)
