"""Finding installed components by name."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pluggy

from boscia_core._base.lazy import Lazy
from boscia_core._errors import BosciaWarning, InputError, PluginError, SettingsError, described, suggestion
from boscia_core.hookspecs import Hooks, hookimpl

_Made = TypeVar("_Made")

GROUP = hookimpl.project_name
KINDS = tuple(name.removeprefix("boscia_") for name in vars(Hooks) if name.startswith("boscia_"))
# Where to get a reader or another component that is not installed.
_READER_PACKAGES = {".lp": "boscia-mip-highs", ".mps": "boscia-mip-highs", ".nl": "boscia-ampl"}
_COMPONENT_PACKAGES = {
    "boscia-dask": "dask",
    "boscia-lmo-birkhoff": "birkhoff",
    "boscia-lmo-graph": "matching shortest-path spanning-tree",
    "boscia-lmo-simple": "box cardinality convex-hull k-sparse knapsack norm-ball product simplex",
    "boscia-mip-highs": "highs",
    "boscia-mip-scip": "scip",
    "boscia-newton": "newton",
    "boscia-presolve": "eliminate strengthen tighten",
    "boscia-subtree": "subset-limits subtree",
}


class Entry(NamedTuple):
    factory: Callable[..., Any]
    plugin: str

    def load(self) -> Any:
        try:
            return self.factory.loaded if isinstance(self.factory, Lazy) else self.factory
        except Exception as error:
            raise PluginError(f"plugin {self.plugin} failed to load: {type(error).__name__}: {error}") from error

    def attribute(self, name: str) -> Any:
        """An attribute of the factory, or None. Imports it only if the plugin did not state the attribute."""
        known = vars(self.factory) if isinstance(self.factory, Lazy) else {}
        return known[name] if name in known else getattr(self.load(), name, None)

    def declared(self, name: str) -> Any:
        """The same, but a `Lazy` is never imported for it."""
        return vars(self.factory).get(name) if isinstance(self.factory, Lazy) else getattr(self.factory, name, None)


class Registry:
    """What a set of entry points offers. It does not change once built."""

    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.failures: dict[str, str] = {}
        self._names: dict[str, str] = {}  # by "module:class"
        for point in sorted(points, key=lambda point: (_plugin_name(point), point.value)):
            plugin = _plugin_name(point)
            try:
                offered = _offered_by(point.load())
            except Exception as error:
                self.failures[plugin] = f"{type(error).__name__}: {error}"
                warnings.warn(f"plugin {plugin} failed to load: {self.failures[plugin]}", BosciaWarning, stacklevel=2)
                continue
            for kind, name, factory in offered:
                self._add(kind, name, Entry(factory, plugin))

    def _add(self, kind: str, name: str, entry: Entry) -> None:
        first = self.entries[kind].setdefault(name, entry)
        if first is not entry:
            raise PluginError(f"plugins {first.plugin} and {entry.plugin} both register the {kind} {name!r}")
        factory: Any = entry.factory
        target = (
            factory.target
            if isinstance(factory, Lazy)
            else f"{factory.__module__}:{getattr(factory, '__qualname__', '')}"
        )
        self._names[target] = min(name, self._names.get(target, name))

    def find(self, kind: str, name: str) -> Entry:
        if name not in self.entries[kind]:
            hints = f"{suggestion(name, self.entries[kind])}{self._missing(name)}{self._broken()}"
            raise SettingsError(f"unknown {kind} {name!r}. {hints}")
        return self.entries[kind][name]

    def _missing(self, name: str) -> str:
        present = {entry.plugin for entries in self.entries.values() for entry in entries.values()} | {*self.failures}
        packages = {package for package, names in _COMPONENT_PACKAGES.items() if name in names.split()} - present
        return "".join(f" The package {package} has that name; install it with pip." for package in packages)

    def defaults(self, kind: str) -> list[str]:
        """The components that declare a `default_rank`: the lowest first, and ties by name."""
        ranks = {name: entry.declared("default_rank") for name, entry in self.entries[kind].items()}
        return sorted((name for name, rank in ranks.items() if rank is not None), key=lambda name: (ranks[name], name))

    def name_of(self, component: object) -> str:
        """The name under which its class is registered, or else that of its function or class."""
        kind = type(component)
        return getattr(component, "__name__", self._names.get(f"{kind.__module__}:{kind.__qualname__}", kind.__name__))

    def reader_for(self, path: Path) -> str:
        claims = [
            (ending, name) for name, entry in self.entries["reader"].items() for ending in entry.attribute("endings")
        ]
        if not (fitting := [claim for claim in claims if path.name.lower().endswith(claim[0])]):
            raise InputError(f"{path}: {_why_unread(path, sorted(dict(claims)))}.{self._broken()}")
        longest = max((ending for ending, _ in fitting), key=len)
        first, *others = sorted(name for ending, name in fitting if ending == longest)
        if others:
            raise PluginError(f"the readers {first!r} and {others[0]!r} both claim files that end in {longest}")
        return first

    def _broken(self) -> str:
        return "".join(f" Plugin {plugin} failed to load: {why}." for plugin, why in self.failures.items())

    def make(self, kind: str, name: str, options: Mapping[str, Any]) -> Any:
        factory = self.find(kind, name).load()
        try:
            return factory(**options)
        except TypeError:
            _check_options(f"{kind} {name!r}", factory, options)
            raise
        except SettingsError as error:
            raise type(error)(f"{kind} {name!r}: {error}") from None


def _why_unread(path: Path, endings: list[str]) -> str:
    if package := _READER_PACKAGES.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        return f"reading it needs the package {package}; install it with pip"
    return f"unknown kind of file; the name must end in {', '.join(endings or _READER_PACKAGES)}"


def _plugin_name(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.name


def _offered_by(plugin: object) -> list[tuple[str, str, Callable[..., Any]]]:
    # A manager for each plugin, so that one's faults cannot touch another.
    manager = pluggy.PluginManager(GROUP)
    manager.add_hookspecs(Hooks)
    manager.register(plugin)
    manager.check_pending()
    results = {kind: getattr(manager.hook, f"boscia_{kind}")() for kind in KINDS}
    return [(kind, name, make) for kind in KINDS for offered in results[kind] for name, make in offered.items()]


def _check_options(title: str, factory: Callable[..., Any], options: Mapping[str, Any]) -> None:
    signature = inspect.signature(factory)
    try:
        signature.bind(**options)
    except TypeError as error:
        if not (unknown := sorted(options.keys() - signature.parameters.keys())):
            raise SettingsError(f"{title}: {error}") from None
        hint = suggestion(unknown[0], signature.parameters) if signature.parameters else "It takes none."
        raise SettingsError(f"{title} has no option {unknown[0]!r}. {hint}") from None


@lru_cache(maxsize=1)
def _registry_on(path: tuple[str, ...]) -> Registry:
    return Registry(entry_points(group=GROUP))


def installed() -> Registry:
    """The registry of what is on `sys.path`."""
    return _registry_on(tuple(sys.path))


def components() -> dict[str, list[str]]:
    """The names of the installed components, by kind."""
    return {kind: sorted(entries) for kind, entries in installed().entries.items()}


def split_choice(kind: str, choice: str | Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The name and the options in `"name"` or `{"name": "name", "option": value}`."""
    options = {"name": choice} if isinstance(choice, str) else dict(choice)
    name = options.pop("name", None)
    if not isinstance(name, str):
        raise SettingsError(f"the {kind} {choice!r} needs a 'name'")
    return name, options


def make_component(kind: str, choice: Any) -> Any:
    """The component that a setting names. An instance is returned as it is."""
    if kind not in KINDS:
        raise SettingsError(f"unknown kind of component {kind!r}. {suggestion(kind, KINDS)}")
    if not isinstance(choice, str | Mapping):
        return choice
    return installed().make(kind, *split_choice(kind, choice))


def make_checked(kind: str, choice: Any, base: type[_Made] | Any) -> _Made:
    if not isinstance(component := make_component(kind, choice), base):
        raise SettingsError(
            f"a {kind} must be a name, a mapping with a name, or a {base.__name__}, not {described(choice)}"
        )
    return component


def default_components(kind: str) -> list[str]:
    """The names of the components of a kind that declare a `default_rank`, in the order in which they are asked."""
    return installed().defaults(kind)


def make_lmo(name: str, /, **options: Any) -> Any:
    """Build a registered oracle: `make_lmo("birkhoff", n=5)`."""
    return installed().make("lmo", name, options)
