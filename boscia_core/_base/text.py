"""Reading a user's text file, however it was saved."""

import codecs
import io
import re
import unicodedata
import warnings
from pathlib import Path

from boscia_core._errors import BosciaWarning, InputError

_BLOCK_BYTES = 2**20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PACKINGS = {
    b"\x1f\x8b": "not text, but gzip data; unpack it first",
    b"PK\x03\x04": "not text, but a workbook or a zip archive; save it as CSV, or unpack it",
}
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3,20}|Ã[\xa0-\xbf]")  # another script, or UTF-8, read as Windows-1252


def read_text(path: str | Path, limit: int) -> str:
    """`decode_text` of `read_bytes`."""
    return decode_text(read_bytes(path, limit), path)


def decode_text(data: bytes, path: str | Path, encoding: str | None = None, advice: str = "save it as UTF-8") -> str:
    """The text of a file that is not empty, with every line ending as "\\n" and its accents composed.

    Without an `encoding`, it is UTF-8, UTF-16 or UTF-32, or else Windows-1252. `path` is for messages, and `advice` for
    the warning that Windows-1252 gives unlikely text.
    """
    text = _guessed(data, path, advice) if encoding is None else _decoded(data, path, encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return unicodedata.normalize("NFC", text)


def _decoded(data: bytes, path: str | Path, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read as {encoding}: {error}") from None


def _guessed(data: bytes, path: str | Path, advice: str) -> str:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252" and (odd := _NOT_WESTERN.search(text)):
                doubt = f"{path}: read as Windows-1252, which gives {odd[0]!r}; if that is wrong, {advice}"
                warnings.warn(doubt, BosciaWarning, stacklevel=3)
            return text
    packing = next((name for mark, name in _PACKINGS.items() if data.startswith(mark)), None)
    raise InputError(f"{path}: {packing or 'not a text file in a known encoding; save it as UTF-8'}")


def _likely_encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def read_bytes(path: str | Path, limit: int) -> bytes:
    """A file's content, if it is readable and holds at most `limit` bytes."""
    content = io.BytesIO()
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > limit
            # In blocks, since one read would reserve the memory for all of the limit.
            while not too_large and (block := file.read(_BLOCK_BYTES)):
                content.write(block)
                too_large = content.tell() > limit
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit:,} bytes")
    return content.getvalue()
