"""State that Python owns and kernels share, passed as a single pointer.

numba's own containers either cannot be cached or count references on every access. A `Struct` is a row of
64-bit slots instead: an `int` field takes one, and a table or a record takes its address and length.
"""

import mmap
import operator
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_args, get_origin, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import load_item, populate_array, store_item
from numpy.typing import NDArray

from noii_codecs.records import Bytes, Table, dtype_of

_I64 = ir.IntType(64)
_HUGE_FROM_BYTES = 4 << 20  # large pages spare the processor most of its address lookups


class Struct:
    """Declare fields as annotations: `int`, `Bytes`, `Table[Row]`, or a record class for a single row.

    Python reads and writes the `int` fields as attributes, and reaches the others through `array`.
    """

    if TYPE_CHECKING:
        _numba_type_: ClassVar["_StructType"]

    def __init__(self) -> None:
        slots = np.zeros(2 * len(self._numba_type_.fields), np.int64)
        self._slots, self._address = slots.data, slots.ctypes.data
        self._memory: dict[str, mmap.mmap] = {}
        self._arrays: dict[str, NDArray[Any]] = {}

    def array(self, name: str) -> NDArray[Any]:
        return self._arrays[name]

    def allocate(self, name: str, length: int) -> NDArray[Any]:
        """Give a field zeroed memory, which costs nothing until it is used."""
        return self._attach(name, _map(length * self._numba_type_.fields[name][2].itemsize))

    def grow(self, name: str, length: int) -> None:
        """Lengthen a table. Where the system can move pages, nothing is copied and nothing is held twice."""
        memory, size = self._memory[name], length * self._arrays.pop(name).itemsize
        try:
            memory.resize(size)
        except (BufferError, OSError, SystemError, AttributeError):  # it is still in view, or not on Linux
            old, memory = memory, _map(size)
            memory.write(old)
        self._attach(name, memory)

    def twin(self, own: Iterable[str]) -> Self:
        """For another thread: the same tables, but for new ones named in `own`. Use it before any grows."""
        twin = type(self)()
        twin._slots[:] = self._slots
        for name in own:
            twin.allocate(name, len(self._arrays[name]))
        return twin

    def _attach(self, name: str, memory: mmap.mmap) -> NDArray[Any]:
        if len(memory) >= _HUGE_FROM_BYTES:
            with suppress(AttributeError, OSError):
                memory.madvise(mmap.MADV_HUGEPAGE)
        slot, _, layout = self._numba_type_.fields[name]
        array: NDArray[Any] = np.frombuffer(memory, layout)
        self._memory[name], self._arrays[name] = memory, array
        self._slots[slot], self._slots[slot + 1] = array.ctypes.data, len(array)
        return array

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = _type_of(cls)
        for name, (slot, _, layout) in cls._numba_type_.fields.items():
            if layout is None:
                setattr(cls, name, _integer_at(slot))


def _map(size: int) -> mmap.mmap:
    return mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)


def _integer_at(slot: int) -> property:
    return property(lambda self: self._slots[slot], lambda self, value: self._slots.__setitem__(slot, value))


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, tuple[int, Any, Any]]) -> None:
        super().__init__(name)
        self.fields = fields  # by name: the slot, the type in a kernel, and the rows' dtype


class _TableType(types.Array):  # type: ignore[misc]
    """An array whose indexes never count from the end, which spares a test on every access."""

    @property
    def key(self) -> tuple[Any, ...]:
        return "table", *super().key


def _type_of(cls: type) -> _StructType:
    fields: dict[str, tuple[int, Any, Any]] = {}
    for number, (name, declared) in enumerate(get_type_hints(cls, include_extras=True).items()):
        if declared is int:
            fields[name] = (2 * number, types.int64, None)
        elif declared == Bytes or get_origin(declared) is Table:
            layout = np.dtype(np.uint8) if declared == Bytes else dtype_of(get_args(declared)[0])
            fields[name] = (2 * number, _TableType(numba.from_dtype(layout), 1, "C"), layout)
        else:
            fields[name] = (2 * number, numba.from_dtype(dtype_of(declared)), dtype_of(declared))
    return _StructType(cls.__name__, fields)


register_model(_StructType)(models.OpaqueModel)
register_model(_TableType)(models.ArrayModel)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.fields[name][1] if name in struct.fields else None


def _slot(builder: Any, struct: Any, slot: int) -> Any:
    return builder.gep(builder.bitcast(struct, _I64.as_pointer()), [_I64(slot)])


def _read(context: Any, builder: Any, kind: _StructType, struct: Any, name: str) -> Any:
    slot, field, layout = kind.fields[name]
    word = builder.load(_slot(builder, struct, slot))
    if layout is None:
        return word
    if isinstance(field, types.Record):
        return builder.inttoptr(word, context.get_value_type(field))
    array = context.make_array(field)(context, builder)
    size = _I64(layout.itemsize)
    length = builder.load(_slot(builder, struct, slot + 1))
    populate_array(array, builder.inttoptr(word, array.data.type), [length], [size], size, meminfo=None)
    return imputils.impl_ret_untracked(context, builder, field, array._getvalue())


def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, value_type = signature.args
    value = context.cast(builder, args[1], value_type, types.int64)
    builder.store(value, _slot(builder, args[0], kind.fields[name][0]))


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table, index = signature.args[0], context.cast(builder, args[1], signature.args[1], types.int64)
    array = context.make_array(table)(context, builder, args[0])
    return cgutils.get_item_pointer(
        context, builder, table, array, [index], boundscheck=context.enable_boundscheck
    )


def _get_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return load_item(context, builder, signature.args[0], _row(context, builder, signature, args))


def _set_row(context: Any, builder: Any, signature: Any, args: Any) -> None:
    table, _, value_type = signature.args
    value = context.cast(builder, args[2], value_type, table.dtype)
    store_item(context, builder, table, value, _row(context, builder, signature, args))


def _unbox(_kind: _StructType, struct: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(struct, "_address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)


lower_getattr_generic(_StructType)(_read)
lower_setattr_generic(_StructType)(_write)
lower_builtin(operator.getitem, _TableType, types.Integer)(_get_row)
lower_builtin(operator.setitem, _TableType, types.Integer, types.Any)(_set_row)
unbox(_StructType)(_unbox)
