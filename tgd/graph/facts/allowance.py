"""The limit on the size of an answer, which is checked as it is put together."""

from tgd_protocol.errors import TooLarge


class Allowance:
    def __init__(self, reply_bytes: int, advice: str) -> None:
        self._limit = self._left = reply_bytes
        self._advice = advice

    def spend(self, size: int) -> None:
        """Count so many bytes of msgpack, or raise `TooLarge`."""
        self._left -= size
        if self._left < 0:
            raise TooLarge(
                f"the answer would take more than {self._limit} bytes (reply_bytes): {self._advice}"
            )


def size_of(texts: list[str]) -> int:
    """The bytes that they take in a list, at least."""
    return len("".join(texts).encode()) + len(texts)
