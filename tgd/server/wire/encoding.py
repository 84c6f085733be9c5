"""Encoding a large reply a slice at a time, so that other connections are served meanwhile."""

from msgpack import Packer

from tgd.server.runtime.slices import sliced
from tgd.server.wire.requests import Fields
from tgd.store.packing import STEP_ITEMS, Pause, without_header
from tgd_protocol.codec import encode
from tgd_protocol.operations import OPERATIONS


def find_long_lists(op: str, reply: Fields) -> list[str]:
    """The fields of a reply that take too long to encode in one step."""
    operation = OPERATIONS.get(op)  # the daemons of a cluster have further operations
    found = []
    for name in operation.long_lists if operation else ():
        if len(reply.get(name, ())) > STEP_ITEMS:
            found.append(name)
    return found


async def encode_in_slices(reply: Fields, long_lists: list[str], text: bool) -> bytes:
    """As `encode`. It empties the long lists as it goes, since freeing them at once would stall the loop too."""
    return b"".join(await sliced(_pieces, reply, long_lists, text))


def bare_items(items: list[Fields], text: bool) -> bytes:
    """A list as encoded, without what opens and closes it."""
    encoded = encode(items, text)
    return encoded[1:-1] if text else without_header(encoded)


def _pieces(reply: Fields, long_lists: list[str], text: bool, pause: Pause) -> list[bytes]:
    pieces = [b"{" if text else Packer().pack_map_header(len(reply))]
    for index, (name, value) in enumerate(reply.items()):
        pieces.append(b"%s%s:" % (b"," if index else b"", encode(name, text)) if text else encode(name))
        pieces += _list_pieces(value, text, pause) if name in long_lists else [encode(value, text)]
    pieces.append(b"}" if text else b"")
    return pieces


def _list_pieces(items: list[Fields], text: bool, pause: Pause) -> list[bytes]:
    opening = b"[" if text else Packer().pack_array_header(len(items))
    backwards = [b"]" if text else b""]  # from the end, where a list is cheap to shorten
    while items:
        backwards.append(bare_items(items[-STEP_ITEMS:], text))
        del items[-STEP_ITEMS:]
        if text and items:
            backwards.append(b",")
        pause()
    return [opening, *reversed(backwards)]
