"""What earlier releases stored, and the values that they wrote down beside it."""

import json
import pickle
from dataclasses import fields, is_dataclass

import numpy as np

import boscia_core as boscia


def plain(thing):
    """JSON values that keep every number, and the type of whatever JSON would blur."""
    if thing is None or type(thing) in (bool, int, float, str):
        return thing
    if isinstance(thing, np.ndarray | np.generic):
        return {str(thing.dtype): thing.tolist()}
    return {type(thing).__name__: _content(thing)}


def _content(thing):
    if isinstance(thing, boscia.Status):
        return thing.value
    if isinstance(thing, boscia.ActiveSet):
        return attributes(thing, ["vertices", "weights"])
    if is_dataclass(thing):
        return attributes(thing, [field.name for field in fields(thing)])
    if hasattr(thing, "_fields"):
        return attributes(thing, thing._fields)
    if isinstance(thing, dict):
        return [[plain(key), plain(value)] for key, value in thing.items()]
    if isinstance(thing, list | tuple):
        return [plain(item) for item in thing]
    return attributes(thing, [name for name in vars(thing) if not name.startswith("_")])


def attributes(thing, names):
    return {name: plain(getattr(thing, name)) for name in names}


def opened(folder, name):
    """The pickle of this name, once it is seen to hold all that was written down for it."""
    thing = pickle.loads((folder / f"{name}.pickle").read_bytes())
    assert_holds(plain(thing), json.loads((folder / f"{name}.json").read_text()), name)
    return thing


def assert_holds(found, written, place):
    """A later release may add fields, and nothing else."""
    assert type(found) is type(written), place
    if isinstance(written, dict):
        assert written.keys() <= found.keys(), place
        for key in written:
            assert_holds(found[key], written[key], f"{place}.{key}")
    elif isinstance(written, list):
        assert len(found) == len(written), place
        for index, pair in enumerate(zip(found, written, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert found == written, place
