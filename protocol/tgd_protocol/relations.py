"""Point and interval relations as bit sets of basic relations, and how they are spelled."""

from functools import lru_cache

from tgd_protocol.errors import BadFact, excerpt

LESS, EQUAL, GREATER = 1, 2, 4
ANY_POINT = LESS | EQUAL | GREATER

# Indexed by bit set. The empty relation has no symbol.
POINT_SYMBOLS = ("", "<", "=", "<=", ">", "!=", ">=", "?")
POINT_RELATIONS = {symbol: bits for bits, symbol in enumerate(POINT_SYMBOLS) if bits} | {
    "≤": LESS | EQUAL,
    "≥": GREATER | EQUAL,
    "≠": LESS | GREATER,
    "==": EQUAL,
}

# Bit i stands for INTERVAL_NAMES[i], and its converse is bit 12 - i.
INTERVAL_NAMES = (
    "before", "meets", "overlaps", "starts", "during", "finishes", "equals",
    "finished_by", "contains", "started_by", "overlapped_by", "met_by", "after",
)  # fmt: skip
ANY_INTERVAL = (1 << len(INTERVAL_NAMES)) - 1

_SHORT_NAMES = ("b", "m", "o", "s", "d", "f", "eq", "fi", "di", "si", "oi", "mi", "bi")
_INTERVAL_BITS = {name: 1 << i for names in (INTERVAL_NAMES, _SHORT_NAMES) for i, name in enumerate(names)}
_INTERVAL_BITS["within"] = sum(_INTERVAL_BITS[name] for name in ("starts", "during", "finishes", "equals"))


def parse_interval_relation(text: str) -> int:
    """The bit set of names joined by `|`.

    >>> spell_interval_relation(parse_interval_relation("Met-By | b"))
    'before|met_by'
    """
    if not text.strip():
        raise BadFact("the relation is empty")
    bits = 0
    for word in text.split("|"):
        bit = _INTERVAL_BITS.get(word.strip().lower().replace("-", "_"))
        if word.strip() in POINT_RELATIONS:
            raise BadFact(f"point relations are not joined by |: use one of {' '.join(POINT_SYMBOLS[1:])}")
        if bit is None:
            raise BadFact(
                f"{excerpt(word.strip())} is not a relation: between points use one of "
                f"{' '.join(POINT_SYMBOLS[1:])}, and between intervals any of {', '.join(INTERVAL_NAMES)}, "
                "within, joined by |"
            )
        bits |= bit
    return bits


@lru_cache(maxsize=ANY_INTERVAL + 1)
def spell_interval_relation(bits: int) -> str:
    return "|".join(name for i, name in enumerate(INTERVAL_NAMES) if bits >> i & 1)


def converse(bits: int, universal: int) -> int:
    """The relation of b to a, given that of a to b. Both algebras list their basic relations symmetrically."""
    return int(f"{bits:0{universal.bit_length()}b}"[::-1], 2)
