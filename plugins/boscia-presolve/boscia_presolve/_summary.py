"""The words for the log."""

from typing import SupportsInt


def counted(**things: tuple[SupportsInt, str]) -> str:
    """`counted(row=(2, "dropped"))` is "2 rows dropped". What did not occur is left out."""
    return ", ".join(
        f"{count} {noun}{'' if count == 1 else 's'} {done}" for noun, (count, done) in things.items() if count
    )
