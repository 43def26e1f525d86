"""Text that reads well enough, but is probably not what its author meant."""

import re
import unicodedata
from collections.abc import Iterable

_ERROR_VALUE = re.compile(r"#(N/A|NV|(DIV/0|VALUE|WERT|REF|BEZUG|NUM|NULL|SPILL)!|NAME\?)")


def is_error_value(cell: object) -> bool:
    """What a spreadsheet writes where a formula failed. It is neither a name nor the start of a comment."""
    return isinstance(cell, str) and _ERROR_VALUE.fullmatch(cell) is not None


def lookalikes(names: Iterable[object]) -> tuple[str, str] | None:
    """The first two names that differ only as `Steel` and `steel.` do. Short ones, such as `A` and `a`, may."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if isinstance(name, str) and len(name) > 2:
            plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            if (first := spellings.setdefault(plain, name)) != name:
                return first, name
    return None
