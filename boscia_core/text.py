"""Reading a user's text file, however it was saved."""

import codecs
import re
import warnings
from pathlib import Path

from boscia_core.errors import BosciaWarning, InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3,20}|Ã[\xa0-\xbf]")  # another script, or UTF-8, read as Windows-1252


def decode_text(data: bytes, source: str | Path, advice: str = "save it as UTF-8") -> str:
    """UTF-8, UTF-16 or UTF-32, else Windows-1252, with every line ending as "\\n".

    `source` is for messages, and `advice` for the warning that Windows-1252 gives unlikely text.
    """
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252" and (odd := _NOT_WESTERN.search(text)):
                doubt = f"{source}: read as Windows-1252, which gives {odd[0]!r}; if that is wrong, {advice}"
                warnings.warn(doubt, BosciaWarning, stacklevel=2)
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise InputError(f"{source}: not a text file in a known encoding; save it as UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def read_bytes(path: str | Path, limit: int) -> bytes:
    """A file's content, if it is readable and holds at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit:,} bytes")
    return data
