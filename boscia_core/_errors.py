"""Everything that Boscia raises or warns about."""

from collections.abc import Iterable
from difflib import get_close_matches


class BosciaError(Exception):
    """The base of every error that Boscia raises."""


class InputError(BosciaError, ValueError):
    """The problem, a file or an argument is not valid."""


class SettingsError(InputError):
    """A setting, a component's name or one of its options is not valid."""


class IncompatibleError(SettingsError):
    """A component needs a capability that the objective or the oracle lacks."""


class UnboundedError(InputError):
    """The region is unbounded in a variable that the objective does not hold back."""

    def __init__(self, variable: int | str) -> None:
        super().__init__(variable)
        self.variable = variable

    def __str__(self) -> str:
        name = self.variable if isinstance(self.variable, str) else f"x[{self.variable}]"
        return (
            f"variable {name} is unbounded: neither the constraints nor the growth of the objective limit it. "
            "Give it finite bounds of moderate size."
        )


class PluginError(BosciaError):
    """Installed plugins conflict, or one cannot be loaded."""


class ComponentError(BosciaError):
    """A component failed or broke its contract during a solve."""


class BosciaWarning(UserWarning):
    """Something is wrong, but the solve can go on."""


# Tracebacks and pickles show the public names.
for _kind in (BosciaError, InputError, SettingsError, IncompatibleError, UnboundedError, PluginError, ComponentError):
    _kind.__module__ = BosciaWarning.__module__ = "boscia_core"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown ...": the nearest known word, or else all of them."""
    choices = sorted(known)
    folded = {choice.casefold(): choice for choice in choices}
    longer = [choice for choice in folded if len(word) > 2 and choice.startswith(word.casefold())]
    if nearest := get_close_matches(word.casefold(), folded, n=1) or longer:
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "None is installed."


def described(value: object) -> str:
    """What follows "must be ..., not"."""
    if isinstance(value, type):
        return f"the class {value.__name__} itself"
    return repr(value) if isinstance(value, str | int | float | None) else type(value).__name__
