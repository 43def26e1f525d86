"""The lines of a large text."""

import zlib
from collections.abc import Iterator

_BLOCK = 2**16  # characters


class Lines:
    """Kept in compressed blocks, to leave the memory to the model. A list would take several times the text's."""

    def __init__(self, text: str) -> None:
        self._blocks = [zlib.compress(block.encode(), level=1) for block in _blocks_of(text)]

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks:
            yield from zlib.decompress(block).decode().split("\n")


def _blocks_of(text: str) -> Iterator[str]:
    start = 0
    while (stop := text.find("\n", start + _BLOCK)) >= 0:
        yield text[start:stop]
        start = stop + 1
    yield text[start:]
