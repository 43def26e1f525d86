"""Choosing the oracle for a set of constraints."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from boscia_core._errors import BosciaWarning, IncompatibleError, InputError, PluginError, SettingsError, described
from boscia_core._interfaces.lmo import LMO, Relaxation, Request
from boscia_core._model.constraints import Constraints
from boscia_core._model.tolerances import FAR
from boscia_core._registry import installed, split_choice


def choose_oracle(constraints: Constraints, choice: Any, relaxation: Relaxation) -> tuple[str, LMO]:
    """The oracle that the `lmo` setting asks for, and its name."""
    if not isinstance(choice, str | Mapping):
        raise SettingsError(f"an lmo must be a name, a mapping with a name, or an LMO, not {described(choice)}")
    name, options = split_choice("lmo", choice)
    if name == "auto":
        if options:
            raise SettingsError(f"lmo 'auto' has no option {min(options)!r}. It takes none.")
        return _first_that_fits(constraints, relaxation, general=True) or _refuse(constraints)
    factory = installed().find("lmo", name).load()
    if getattr(getattr(factory, "recognise", None), "__func__", None) in (None, vars(LMO)["recognise"].__func__):
        raise IncompatibleError(
            f"the lmo {name!r} cannot be built from constraints, as it defines no recognise. "
            "Build it with make_lmo, and pass it to solve or as the lmo setting"
        )
    if (lmo := factory.recognise(_request(constraints, relaxation, options))) is None:
        raise IncompatibleError(f"the constraints do not have the structure that the lmo {name!r} needs")
    return name, lmo


def structured_oracle(constraints: Constraints, choice: Any, relaxation: Relaxation) -> tuple[str, LMO] | None:
    """The same, unless that would be a back end for any constraints."""
    if choice == "auto":
        found = _first_that_fits(constraints, relaxation, general=False)
        return None if found is None or _is_stuck_with_far_bounds(found[1]) else found
    is_named = isinstance(choice, str | Mapping) and (name := split_choice("lmo", choice)[0]) != "auto"
    if is_named and (installed().find("lmo", name).attribute("recognition_rank") or 0) >= LMO.GENERAL_RANK:
        return None
    return choose_oracle(constraints, choice, relaxation)


def _request(constraints: Constraints, relaxation: Relaxation, options: Mapping[str, Any]) -> Request:
    return Request(constraints, relaxation, options, partial(_structured, relaxation=relaxation))


def _structured(constraints: Constraints, relaxation: Relaxation) -> LMO | None:
    found = _first_that_fits(constraints, relaxation, general=False)
    return found[1] if found else None


def _first_that_fits(constraints: Constraints, relaxation: Relaxation, general: bool) -> tuple[str, LMO] | None:
    """One that would have to solve against far bounds is taken only if no later one fits."""
    entries, ranks, fallback = installed().entries["lmo"], {}, None
    for name, entry in entries.items():
        try:
            ranks[name] = entry.attribute("recognition_rank")
        except PluginError as error:
            warnings.warn(str(error), BosciaWarning, stacklevel=2)
    for rank, name in sorted((rank, name) for name, rank in ranks.items() if rank is not None):
        if rank >= LMO.GENERAL_RANK and not general:
            break
        try:
            factory = entries[name].load()
        except PluginError as error:
            warnings.warn(str(error), BosciaWarning, stacklevel=2)
            continue
        if lmo := factory.recognise(_request(constraints, relaxation, {})):
            if not general or not _is_stuck_with_far_bounds(lmo):
                return name, lmo
            fallback = fallback or (name, lmo)
    return fallback


def _is_stuck_with_far_bounds(lmo: LMO) -> bool:
    return lmo.has_far_bounds and bool((np.maximum(-lmo.lower, lmo.upper)[~lmo.narrowable] > FAR).any())


def _refuse(constraints: Constraints) -> tuple[str, LMO]:
    advice = "Install boscia-mip-highs, which takes any linear constraints"
    if "box" not in installed().entries["lmo"]:
        advice += ", or boscia-lmo-simple for boxes, simplices, knapsack rows and cardinality"
    infinite = (constraints.upper - constraints.lower) == float("inf")
    unbounded = f" ({constraints.name_of(int(infinite.argmax()))} is unbounded)" if infinite.any() else ""
    raise InputError(f"no installed oracle fits these constraints{unbounded}. {advice}.")
