"""The letters and numbers of an `.nl` file, from text or from binary data."""

import math
import struct
from abc import ABC, abstractmethod
from pathlib import Path

from boscia_core import InputError
from boscia_core.files import line_error, quoted

_TRUNCATED = "the file stops too early, so it may be truncated"


class Source(ABC):
    """A record is a line of text. It starts with `letter()` or `record()`, and its fields are then read in turn."""

    @abstractmethod
    def at_end(self) -> bool: ...

    @abstractmethod
    def record(self) -> None: ...

    @abstractmethod
    def letter(self) -> str: ...

    @abstractmethod
    def integer(self, *, is_short: bool = False) -> int: ...

    @abstractmethod
    def real(self) -> float: ...

    @abstractmethod
    def word(self) -> str: ...

    @abstractmethod
    def error(self, reason: str) -> InputError:
        """At the present place."""

    def index(self, count: int, what: str) -> int:
        if not 0 <= (index := self.integer()) < count:
            raise self.error(f"{what} must be from 0 to {count - 1}, but is {index}")
        return index

    def limit(self) -> float:
        if math.isnan(value := self.real()):
            raise self.error("NaN is not a valid number")
        return value

    def number(self) -> float:
        if math.isinf(value := self.limit()):
            raise self.error("a coefficient is infinite")
        return value


class Text(Source):
    def __init__(self, path: Path, data: bytes) -> None:
        self._path, self._data, self._line = path, data, 0
        self.position, self._fields = 0, list[bytes]()

    def at_end(self) -> bool:
        rest = self._data[self.position : self.position + 64]
        return not rest.strip(b" \t\r\n\x1a") and not self._data[self.position :].strip(b" \t\r\n\x1a")

    def _next_line(self) -> bytes:
        """A last line with no line break may have lost digits."""
        if self._fields:
            raise self.error(f"expected the end of the line, but found {self._shown(self._fields[-1])}")
        while True:
            start, self.position = self.position, self._data.find(b"\n", self.position) + 1
            if not self.position:
                raise self.error(_TRUNCATED)
            self._line += 1
            if line := self._data[start : self.position].partition(b"#")[0].strip():
                return line

    def record(self) -> None:
        self._fields = self._next_line().split()[::-1]

    def letter(self) -> str:
        line = self._next_line()
        self._fields = line[1:].split()[::-1]
        return chr(line[0])

    def remaining(self) -> int:
        return len(self._fields)

    def _field(self) -> bytes:
        if not self._fields:
            raise self.error("a number is missing")
        return self._fields.pop()

    def integer(self, *, is_short: bool = False) -> int:
        if not (field := self._field()).removeprefix(b"-").isdigit() or len(field) > 18:
            raise self.error(f"expected an integer, but found {self._shown(field)}")
        return int(field)

    def real(self) -> float:
        field = self._field()
        try:
            return float(field.replace(b"_", b"?"))
        except ValueError:
            raise self.error(f"{self._shown(field)} is not a valid number") from None

    def word(self) -> str:
        return self._field().decode(errors="replace")

    def error(self, reason: str) -> InputError:
        return line_error(self._path, max(self._line, 1), reason)

    @staticmethod
    def _shown(field: bytes) -> str:
        return quoted(field.decode(errors="replace"))


class Binary(Source):
    def __init__(self, path: Path, data: bytes, position: int, *, is_big_endian: bool) -> None:
        self._path, self._data, self._position = path, data, position
        self._formats = {code: struct.Struct("<>"[is_big_endian] + code) for code in "Bhid"}

    def _take(self, code: str) -> float:
        layout = self._formats[code]
        if self._position + layout.size > len(self._data):
            raise self.error(_TRUNCATED)
        self._position += layout.size
        return layout.unpack_from(self._data, self._position - layout.size)[0]

    def at_end(self) -> bool:
        return self._position == len(self._data)

    def record(self) -> None:
        """Nothing separates them."""

    def letter(self) -> str:
        return chr(int(self._take("B")))

    def integer(self, *, is_short: bool = False) -> int:
        return int(self._take("h" if is_short else "i"))

    def real(self) -> float:
        return self._take("d")

    def word(self) -> str:
        length = self.index(len(self._data) - self._position, "the length of a name")
        self._position += length
        return self._data[self._position - length : self._position].decode(errors="replace")

    def error(self, reason: str) -> InputError:
        return InputError(f"{self._path}, byte {self._position}: {reason}")
