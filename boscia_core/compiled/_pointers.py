"""The only module that handles addresses: reading a state's fields, and calling a kernel through its handle."""

import ctypes
import sys
from typing import TYPE_CHECKING, Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

VECTOR = types.float64[::1]
MAX_VECTORS = 3
_WORD = ir.IntType(64)
_WORD_BYTES = 8


class Handle(ctypes.Structure):
    """What compiled code knows of a kernel. `call` keeps the last two fields."""

    _fields_ = tuple((name, ctypes.c_int64) for name in ("function", "state", "calls", "nanoseconds"))


class Field(NamedTuple):
    name: str
    type: Any
    offset: int


class StateType(types.Type):
    """The address of a state. An array field is its data's address, then its shape."""

    def __init__(self, title: str, fields: tuple[Field, ...]) -> None:
        self.fields = {field.name: field for field in fields}
        self.layout = f"{title}{[(name, getattr(kind, 'layout', str(kind)), at) for name, kind, at in fields]}"
        super().__init__(title)

    @property
    def key(self) -> str:
        return self.layout


@register_model(StateType)
class _StateModel(models.PrimitiveModel):
    def __init__(self, manager: Any, state_type: StateType) -> None:
        super().__init__(manager, state_type, _WORD)


@infer_getattr
class _StateFields(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state_type: StateType, name: str) -> Any:
        return state_type.fields[name].type if name in state_type.fields else None


def _pointer(builder: Any, address: Any, offset: int, pointee: Any = _WORD) -> Any:
    return builder.inttoptr(builder.add(address, _WORD(offset)), pointee.as_pointer())


def _borrowed_array(context: Any, builder: Any, array_type: Any, address: Any, shape: list[Any]) -> Any:
    """An array with no owner, so that passing it around touches no reference count."""
    element = context.get_data_type(array_type.dtype)
    strides = [_WORD(context.get_abi_sizeof(element))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(array_type)(context, builder)
    data = builder.inttoptr(address, element.as_pointer())
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@lower_getattr_generic(StateType)
def _read_field(context: Any, builder: Any, state_type: StateType, state: Any, name: str) -> Any:
    _, kind, offset = state_type.fields[name]
    if not isinstance(kind, types.Array):
        return context.unpack_value(builder, kind, _pointer(builder, state, offset, context.get_data_type(kind)))
    words = [builder.load(_pointer(builder, state, offset + _WORD_BYTES * i)) for i in range(1 + kind.ndim)]
    return _borrowed_array(context, builder, kind, words[0], words[1:])


@lower_setattr_generic(StateType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    _, kind, offset = signature.args[0].fields[name]
    if isinstance(kind, types.Array | StateType):
        raise TypeError(f"a kernel can assign numbers to its state, but not replace the field {name!r}")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    context.pack_value(builder, kind, value, _pointer(builder, arguments[0], offset, context.get_data_type(kind)))


def _read_clock(builder: Any) -> Any:
    """`time.perf_counter_ns`, by the interpreter's C function for it, which needs no GIL."""
    if sys.version_info >= (3, 13):
        signature = ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()])
        slot = cgutils.alloca_once(builder, _WORD)
        builder.call(cgutils.get_or_insert_function(builder.module, signature, "PyTime_PerfCounterRaw"), [slot])
        return builder.load(slot)
    signature = ir.FunctionType(_WORD, [])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, "_PyTime_GetPerfCounter"), [])


def _add_to(builder: Any, pointer: Any, amount: Any) -> None:
    builder.store(builder.add(builder.load(pointer), amount), pointer)


def _generate_call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    handle, given = arguments[0], cgutils.unpack_tuple(builder, arguments[1])
    # Every call passes three vectors; a kernel that names fewer never looks at the rest.
    empty = _borrowed_array(context, builder, VECTOR, _WORD(0), [_WORD(0)])
    vectors = given + [empty] * (MAX_VECTORS - len(given))
    function_type = ir.FunctionType(_WORD, [_WORD] + [vector.type for vector in vectors])
    address = builder.load(_pointer(builder, handle, Handle.function.offset))
    state = builder.load(_pointer(builder, handle, Handle.state.offset))
    started = _read_clock(builder)
    status = builder.call(builder.inttoptr(address, function_type.as_pointer()), [state, *vectors])
    _add_to(builder, _pointer(builder, handle, Handle.nanoseconds.offset), builder.sub(_read_clock(builder), started))
    _add_to(builder, _pointer(builder, handle, Handle.calls.offset), _WORD(1))
    return status


def _generate_call_back(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.call(builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
    return context.get_dummy_value()


if TYPE_CHECKING:

    def call(kernel: Any, *vectors: Any) -> int: ...
    def call_back(address: int) -> None: ...
    def nanoseconds() -> int: ...

else:

    @intrinsic
    def call(_, kernel, *vectors):
        """Run a kernel, given as a state's field or by its `handle`, on up to three vectors. Returns its status."""
        if len(vectors) <= MAX_VECTORS and all(vector == VECTOR for vector in vectors):
            return types.int64(types.int64, types.StarArgTuple.from_types(vectors)), _generate_call
        return None

    @intrinsic
    def call_back(_, address):
        """Run a C function that takes and returns nothing."""
        return types.void(types.int64), _generate_call_back

    @intrinsic
    def nanoseconds(_):
        """`time.perf_counter_ns()` for compiled code."""
        return types.int64(), lambda context, builder, signature, arguments: _read_clock(builder)
