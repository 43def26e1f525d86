"""The words of an LP file."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from boscia_core.files import quoted
from boscia_mip_highs._files.draft import FormatError

_LETTER = r"""[\w!"\#$%&()/,.;?@`'{}|~\u0300-\u036f]"""
_TOKEN = re.compile(
    rf"""
      (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? | (?i:inf(?:inity)?)(?!{_LETTER}|\[|\s*:) )
    | (?P<arrow> <?-> )
    | (?P<sign> [-+] )
    | (?P<relation> [<>]=? | =[<>=]? )
    | (?P<nan> (?i:nan)(?!{_LETTER}|\[|\s*:) )
    | (?P<word> (?![/,.;\d]) (?:(?![²³]){_LETTER})++ (?:\[[^\s\[\]]*\]{_LETTER}*)* ) (?P<label> \s*:(?!:) )?
    | (?P<symbol> :: | [\[\]*^/:] )
    | (?P<junk> \S )
    """,
    re.VERBOSE,
)
_SENSE = re.compile(r"\s*(?:(?P<minimize>min)|(?P<maximize>max))(?:imi[sz]e|imum)?(?:\s*:|(?![^\s+\[-]))", re.I)
# A heading starts a line. The same word before a colon or a relation is a name.
_HEADING = re.compile(
    r"""\s*(?:
      (?P<rows> subject\s+to:? | such\s+that:? | s\.t\.:? | st\.? | lazy\s+constraints )
    | (?P<unsupported> general\s+constraints | user\s+cuts | pwlobj )
    | (?P<bounds> bounds? ) | (?P<integers> gen | generals? | integers? ) | (?P<binaries> bin | binary | binaries )
    | (?P<semi> semi-continuous | semis? ) | (?P<sos> sos ) | (?P<end> end )
    )(?!\S)(?!\s*[:<>=])""",
    re.VERBOSE | re.IGNORECASE,
)


class Token(NamedTuple):
    kind: str  # a group of the patterns above, a symbol itself, or "eof"
    text: str
    line: int


class Tokens:
    """A stream whose current token is `next`."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._stream = _scan(lines)
        self._ahead: deque[Token] = deque()
        self.next = self.last = next(self._stream)

    def take(self) -> Token:
        self.last = self.next
        self.next = self._ahead.popleft() if self._ahead else next(self._stream)
        return self.last

    def peek(self, distance: int) -> Token:
        while len(self._ahead) < distance:
            self._ahead.append(next(self._stream))
        return self._ahead[distance - 1]

    def skip(self, kind: str) -> bool:
        return self.next.kind == kind and bool(self.take())

    def expect(self, kind: str, what: str) -> str:
        if self.next.kind != kind:
            raise self.unexpected(what)
        return self.take().text

    def unexpected(self, what: str) -> FormatError:
        kind, text, line = self.next
        reasons = {
            "eof": "the file stops before End, so it may be truncated",
            "arrow": "an indicator constraint is written as `z = 1 -> x + y <= 2`, and only with ->",
            "nan": "NaN is not a valid number",
            "unsupported": f"the section {quoted(text)} is not supported",
        }
        return FormatError(line, reasons.get(kind, f"expected {what}, but found {quoted(text)}"))


def _scan(lines: Iterable[str]) -> Iterator[Token]:
    last_line = 0
    for number, whole_line in enumerate(lines, 1):
        line = whole_line.partition("\\")[0]
        if not line.strip():
            continue
        if heading := (_HEADING if last_line else _SENSE).match(line):
            yield Token(str(heading.lastgroup), heading[0].strip(), number)
        last_line = number
        for match in _TOKEN.finditer(line, heading.end() if heading else 0):
            yield Token(match[0] if match.lastgroup == "symbol" else str(match.lastgroup), match[0], number)
    while True:
        yield Token("eof", "", max(1, last_line))
