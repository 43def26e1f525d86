"""Named records of arrays and numbers that Python and compiled code share."""

import ctypes
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, dataclass_transform, get_args, get_origin, get_type_hints

import numpy as np
from numba import from_dtype, types

from boscia_core.compiled._pointers import Field, StateType

if TYPE_CHECKING:
    from _ctypes import _PyCStructType as _StructureClass
else:
    _StructureClass = type(ctypes.Structure)

_NUMBERS = {
    float: (ctypes.c_double, types.float64),
    int: (ctypes.c_int64, types.int64),
    bool: (ctypes.c_bool, types.boolean),
}


class _Reference:
    """A field that keeps an object alive and shows compiled code its address. Reads go straight to `__dict__`."""

    def __init__(self, name: str) -> None:
        self.name, self.slot = name, f"_{name}_slot"

    def __set__(self, state: "State", value: Any) -> None:
        setattr(state, self.slot, 0 if value is None else value.handle)
        state.__dict__[self.name] = value


class _ArrayReference(_Reference):
    def __init__(self, name: str, dtype: str, ndim: int) -> None:
        super().__init__(name)
        self.dtype, self.ndim = dtype, ndim

    def __set__(self, state: "State", value: Any) -> None:
        array = np.ascontiguousarray(value, self.dtype)
        if array.ndim != self.ndim:
            raise TypeError(f"{type(state).__name__}.{self.name} must have {self.ndim} dimensions, not {array.ndim}")
        setattr(state, self.slot, (array.ctypes.data, *array.shape))
        state.__dict__[self.name] = array


def _describe(name: str, hint: Any) -> tuple[_Reference | None, Any, Any]:
    """A field's descriptor, C type and numba type."""
    if hint in _NUMBERS:
        return None, *_NUMBERS[hint]
    if get_origin(hint) is Annotated:
        dtype, ndim = hint.__metadata__
        array_type = types.Array(from_dtype(np.dtype(dtype)), ndim, "C")
        return _ArrayReference(name, dtype, ndim), ctypes.c_int64 * (1 + ndim), array_type
    if isinstance(hint, _StateClass):
        return _Reference(name), ctypes.c_int64, hint.numba_type
    if any(hasattr(option, "handle") for option in (hint, *get_args(hint))):
        return _Reference(name), ctypes.c_int64, types.int64
    raise TypeError(f"field {name!r} must be a float, int, bool, array type, State or Kernel, not {hint}")


class _StateClass(_StructureClass):
    numba_type: StateType

    def __init__(cls, title: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(title, bases, namespace)
        if bases == (ctypes.Structure,):
            return
        if bases != (State,):
            raise TypeError(f"{title} must derive from State alone; hold another state as a field instead")
        hints = get_type_hints(cls, include_extras=True)
        described = {name: _describe(name, hint) for name, hint in hints.items() if get_origin(hint) is not ClassVar}
        cls._defaults = {name: namespace[name] for name in described if name in namespace}
        slots = {name: reference.slot if reference else name for name, (reference, _, _) in described.items()}
        cls._fields_ = [(slots[name], c_type) for name, (_, c_type, _) in described.items()]
        fields = tuple(Field(name, kind, getattr(cls, slots[name]).offset) for name, (_, _, kind) in described.items())
        cls.numba_type = StateType(title, fields)
        for name, (reference, _, _) in described.items():
            if reference:
                setattr(cls, name, reference)


@dataclass_transform(kw_only_default=True)
class State(ctypes.Structure, metaclass=_StateClass):
    """A kernel's data, declared like a dataclass and built from keywords.

    A field is a `float`, `int` or `bool`, an array (`Vector`, `Matrix`, `Indices`, `Positions`, `Flags`, `Bytes`),
    another state, or a `Kernel`. An absent kernel is None in Python and 0 in compiled code. Both sides read every
    field and may assign the numbers; only Python replaces the others. An array of the right type is shared, not copied.
    """

    if TYPE_CHECKING:
        _defaults: ClassVar[dict[str, Any]]
        numba_type: ClassVar[StateType]

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if wrong := values.keys() ^ self.numba_type.fields.keys():
            raise TypeError(f"{type(self).__name__} has missing or unknown fields: {', '.join(sorted(wrong))}")
        for name, value in values.items():
            setattr(self, name, value)

    @property
    def handle(self) -> int:
        return ctypes.addressof(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), {name: getattr(self, name) for name in self.numba_type.fields})


def _rebuild(state_class: type[State], values: dict[str, Any]) -> State:
    return state_class(**values)
