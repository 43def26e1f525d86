"""Files that may be gzipped."""

import gzip
import io
import zlib
from pathlib import Path

from boscia_core._errors import InputError

_MARK = b"\x1f\x8b"


def unzipped(data: bytes, path: str | Path, limit: int) -> bytes:
    """At most `limit` bytes. Data that are not gzipped are returned as they are. `path` is for messages."""
    if not data.startswith(_MARK):
        return data
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while content.tell() <= limit and (block := file.read(2**20)):
                content.write(block)
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is truncated or damaged: {error}") from None
    if content.tell() > limit:
        raise InputError(f"{path}: once unzipped, larger than the limit of {limit:,} bytes")
    return content.getvalue()
