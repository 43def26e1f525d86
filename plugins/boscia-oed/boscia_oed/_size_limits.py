"""How large a table of regressors may be."""

from boscia_core import InputError

MAX_COLUMNS = 2_000
MAX_ENTRIES = 50_000_000


def check_size(rows: int, columns: int) -> None:
    if not rows or not columns:
        raise InputError(f"there are no {'regressors' if rows else 'candidates'}")
    if columns > MAX_COLUMNS or rows * columns > MAX_ENTRIES:
        raise InputError(
            f"{rows:,} rows of {columns:,} regressors are past the limit of "
            f"{MAX_COLUMNS:,} regressors and {MAX_ENTRIES:,} entries"
        )
