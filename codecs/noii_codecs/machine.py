"""Machine operations for kernels: big-endian loads and stores, prefetch, and block moves."""

from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from noii_codecs.records import Bytes

_I8, _I32, _I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, length: int) -> Any:
    """The address of a row. Under NUMBA_BOUNDSCHECK, `length` rows from it must lie in the array."""
    view = context.make_array(array_type)(context, builder, array)
    if length and context.enable_boundscheck:
        for end in index, builder.add(index, _I64(length - 1)):
            cgutils.do_boundscheck(context, builder, end, view.nitems)
    return builder.gep(view.data, [index])


def _for_each_length(builder: Any, length: Any, emit: Any) -> None:
    """Emit code for each field length. The optimiser keeps only one where the length is a constant."""
    done = builder.append_basic_block("done")
    switch = builder.switch(length, done)
    for size in 1, 2, 4, 6, 8:
        case = builder.append_basic_block(f"length{size}")
        switch.add_case(_I64(size), case)
        builder.position_at_end(case)
        emit(size, ir.IntType(8 * size))
        builder.branch(done)
    builder.position_at_end(done)


def _get(_typing: Any, data: Any, _start: Any, span: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        offset, length = cgutils.unpack_tuple(builder, args[2])
        result = cgutils.alloca_once_value(builder, _I64(0))

        def load(size: int, word: Any) -> None:
            address = _address(context, builder, data, args[0], builder.add(args[1], offset), size)
            value = builder.load(builder.bitcast(address, word.as_pointer()), align=1)
            builder.store(builder.zext(builder.bswap(value) if size > 1 else value, _I64), result)

        _for_each_length(builder, length, load)
        return builder.load(result)

    return types.int64(data, types.int64, types.UniTuple(types.int64, 2)), generate


def _put(_typing: Any, data: Any, _start: Any, span: Any, _value: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        offset, length = cgutils.unpack_tuple(builder, args[2])

        def store(size: int, word: Any) -> None:
            address = _address(context, builder, data, args[0], builder.add(args[1], offset), size)
            value = builder.trunc(args[3], word)
            value = builder.bswap(value) if size > 1 else value
            builder.store(value, builder.bitcast(address, word.as_pointer()), align=1)

        _for_each_length(builder, length, store)

    return types.none(data, types.int64, types.UniTuple(types.int64, 2), types.int64), generate


def _prefetch(_typing: Any, table: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, table, args[0], args[1], 0), _I8.as_pointer())
        signature = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        hint = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(hint, [address, _I32(0), _I32(3), _I32(1)])  # a read, of data, to keep in cache

    return types.none(table, types.int64), generate


def _move_rows(_typing: Any, table: Any, _to: Any, _from: Any, _count: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        rows, *ends, count = args
        with builder.if_then(builder.icmp_signed(">", count, _I64(0))):
            for end in ends:
                _address(context, builder, table, rows, builder.add(end, builder.sub(count, _I64(1))), 1)
            target, source = (_address(context, builder, table, rows, end, 1) for end in ends)
            cgutils.raw_memmove(builder, target, source, count, context.get_abi_sizeof(target.type.pointee))

    return types.none(table, types.int64, types.int64, types.int64), generate


if TYPE_CHECKING:

    def get(data: Bytes, start: int, span: tuple[int, int]) -> int:
        """Read the big-endian field (offset, length) of the message at `start`. Lengths: 1, 2, 4, 6, 8."""

    def put(data: Bytes, start: int, span: tuple[int, int], value: int) -> None:
        """Write a field as `get` reads it."""

    def prefetch(table: object, index: int) -> None:
        """Start to fetch a row into the processor's cache. Any index is safe."""

    def move_rows(table: object, target: int, source: int, count: int) -> None:
        """Copy rows within a table. The two ranges may overlap."""

else:
    get, put, prefetch, move_rows = map(intrinsic, (_get, _put, _prefetch, _move_rows))
