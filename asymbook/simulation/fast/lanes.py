"""Eight doubles that compiled code treats as one value, with +, - and *.

Left to itself, Numba neither uses 512-bit vectors nor keeps sums in registers. LLVM
splits these values into whatever vectors the processor has, so they work everywhere.
"""

import math
import operator
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from ..._support.compilation import Function, compiled

WIDTH = 8
_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_SIGN_TABLE = ir.ArrayType(_WORDS, 256)(
    [_WORDS([-(2**63) * (byte >> j & 1) for j in range(WIDTH)]) for byte in range(256)]
)
_VERSION = zlib.crc32(Path(__file__).read_bytes())


def compiled_with_lanes(function: Function) -> Function:
    """Numba's cache watches only a kernel's own file. It is kept under the kernel's
    name, so a name that changes with this file makes it notice an edit here too."""
    function.__qualname__ += f"_{_VERSION:08x}"
    return compiled(function)


def padded(values: NDArray[Any], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A copy whose rows are filled up with zeros to a multiple of WIDTH, and aligned
    so that no load straddles two cache lines."""
    *rows, n = values.shape
    shape = (*rows, n + -n % WIDTH)
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    result = memory[start : start + size].view(dtype).reshape(shape)
    result[..., :n] = values
    return result


class _Lanes(types.Type):
    pass


_LANES = _Lanes("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _instruction(result: Any, emit: Callable[..., Any], *arguments: Any) -> Any:
    """What an intrinsic returns: its signature, and how to emit its code."""
    return result(*arguments), lambda _, builder, __, values: emit(builder, *values)


def _shuffle(builder: Any, vector: Any, order: Any) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), list(order))
    return builder.shuffle_vector(vector, vector, indices)


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _pointer_to(builder: Any, pointer: Any, kind: Any) -> Any:
    """An opaque pointer serves as it is. Only a typed one, which is what Numba gives
    for now, needs a cast. Every load and offset names its type, and so takes either."""
    typed = hasattr(pointer.type, "pointee")
    return builder.bitcast(pointer, kind.as_pointer()) if typed else pointer


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to eight entries of an array, and their type."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    is_tuple = isinstance(index_type, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    first = cgutils.get_item_pointer(context, builder, array_type, array, index)
    vector = ir.VectorType(context.get_data_type(array_type.dtype), WIDTH)
    return _pointer_to(builder, first, vector), vector


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index] and the seven entries after it. Bounds are not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, kind = _address(context, builder, signature, values)
        vector = builder.load(address, align=4, typ=kind)
        return vector if vector.type == _VECTOR else builder.fpext(vector, _VECTOR)

    return _LANES(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """The reverse of `load`, for an array of doubles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address, _ = _address(context, builder, signature, values)
        builder.store(values[2], address, align=8)

    return types.void(array, index, value), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _instruction(_LANES, _spread, types.float64)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """The larger in each lane, and b where a is NaN."""
    return _instruction(_LANES, _larger, _LANES, _LANES)


@intrinsic
def positive_part(_: Any, value: Any) -> Any:
    """The larger of each lane and zero, and zero for NaN."""
    # With +0.0, LLVM compares and masks, where one instruction would do.
    zero = _VECTOR([-0.0] * WIDTH)
    return _instruction(_LANES, lambda builder, u: _larger(builder, u, zero), _LANES)


def _has_mask_registers(context: Any) -> bool:
    """AVX-512 turns a byte into a mask in one instruction. AVX2 and NEON need several,
    and do better to look the mask up."""
    return "+avx512f" in context.codegen().magic_tuple()[2].split(",")


def _sign_bits(builder: Any, byte: Any) -> Any:
    """Lane j holds a sign bit if bit j of the byte is set, and nothing else."""
    table = cgutils.global_constant(builder, "sign_bits", _SIGN_TABLE)
    table.align = _CACHE_LINE
    first, row = _pointer_to(builder, table, _WORDS), builder.zext(byte, ir.IntType(64))
    address = builder.gep(first, [row], source_etype=_WORDS)
    return builder.load(address, align=_CACHE_LINE, typ=_WORDS)


def _select(context: Any, builder: Any, byte: Any, a: Any, b: Any) -> Any:
    if _has_mask_registers(context):
        mask = builder.bitcast(byte, ir.VectorType(ir.IntType(1), WIDTH))
    else:
        mask = builder.icmp_signed("<", _sign_bits(builder, byte), _WORDS(None))
    return builder.select(mask, a, b)


@intrinsic
def where(_: Any, bits: Any, if_set: Any, if_clear: Any) -> Any:
    """Lane j comes from `if_set` if bit j of the byte `bits` is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _select(context, builder, *values)

    return _LANES(types.uint8, _LANES, _LANES), emit


@intrinsic
def negate_where(_: Any, bits: Any, value: Any) -> Any:
    """Change the sign of lane j if bit j of the byte `bits` is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, vector = values
        if _has_mask_registers(context):
            return _select(context, builder, byte, builder.fneg(vector), vector)
        words = builder.bitcast(vector, _WORDS)
        flipped = builder.xor(words, _sign_bits(builder, byte))
        return builder.bitcast(flipped, _VECTOR)

    return _LANES(types.uint8, _LANES), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, vector: Any) -> Any:
        for half in (4, 2, 1):
            low = _shuffle(builder, vector, range(half))
            vector = builder.fadd(low, _shuffle(builder, vector, range(half, 2 * half)))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return _instruction(types.float64, emit, _LANES)


def _define(name: str, *operators: Any) -> None:
    """Arithmetic between two sets of lanes, or between lanes and a double."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        a, b = _spread(builder, a), _spread(builder, b)
        return getattr(builder, name)(a, b, flags=["contract"])

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _instruction(_LANES, emit, a, b)

    def choose(a: Any, b: Any) -> Any:
        if {a, b} in ({_LANES}, {_LANES, types.float64}):
            return lambda a, b: apply(a, b)
        return None

    for each in operators:
        overload(each, strict=False)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul)
