"""Checksums for numba's cache files. numba trusts them, so a damaged one would raise, crash or compute nonsense.

The checksum ends the file, where unpickling never looks.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CacheFiles:
    """The index and the data files in `folder` that have `key` in their names."""

    def __init__(self, folder: str, key: str) -> None:
        self._folder, self._key = folder, key

    def discard_damaged(self) -> None:
        for path in self._paths():
            try:
                is_intact = _is_sealed(path.read_bytes())
            except OSError:
                is_intact = False
            if not is_intact:
                path.unlink(missing_ok=True)

    def seal_new(self) -> None:
        """Two processes that do this at once write the same bytes to the same place."""
        with suppress(OSError):  # what stays unsealed is compiled again
            for path in self._paths():
                with suppress(OSError), path.open("r+b") as file:
                    if not _is_sealed(content := file.read()):
                        file.write(hashlib.sha256(content).digest())

    def _paths(self) -> list[Path]:
        names = os.listdir(self._folder)  # noqa: PTH208 (a `Path` for each of thousands of names is slow)
        return [Path(self._folder, name) for name in names if self._key in name and name.endswith((".nbi", ".nbc"))]


def _is_sealed(content: bytes) -> bool:
    return hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]
