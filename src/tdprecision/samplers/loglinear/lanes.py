"""Arithmetic on eight numbers at once.

The sampler's vectors are a few dozen numbers long. At that length a loop that the compiler has
vectorised spends most of its time on overlap checks and remainders, so arrays are padded to whole
blocks of `LANES` and these primitives work on one block. They take flat positions in C-contiguous
float64 arrays and check no bounds.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

LANES = 8
_BLOCK = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
# The leading part ends in 21 zero bits, so its small multiples are exact (Cody & Waite 1980).
_LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)


def padded(length: int) -> int:
    return -(-length // LANES) * LANES


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _BLOCK.as_pointer())


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind = ir.FunctionType(_BLOCK, [_BLOCK] * 3)
    function = get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
    return builder.call(function, [a, b, c])


def _all(value: float) -> Any:
    return ir.Constant(_BLOCK, [value] * LANES)


@intrinsic
def add_scaled(_: Any, target: Any, to: Any, source: Any, at: Any, scale: Any) -> Any:
    """target[to : to + LANES] += scale * source[at : at + LANES]"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out = _address(context, builder, target, *args[:2])
        block = builder.load(_address(context, builder, source, *args[2:4]), align=8)
        first = builder.insert_element(_all(0.0), args[4], ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        spread = builder.shuffle_vector(first, first, zeros)
        builder.store(_fused(builder, spread, block, builder.load(out, align=8)), out, align=8)

    return types.void(target, types.intp, source, types.intp, types.float64), generate


@intrinsic
def exponentiate(_: Any, target: Any, to: Any, source: Any, at: Any) -> Any:
    """target[to : to + LANES] = exp(source[at : at + LANES]), with arguments clipped to ±700"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        x = builder.load(_address(context, builder, source, *args[2:]), align=8)
        for beyond, bound in (("<", _all(-700.0)), (">", _all(700.0))):
            x = builder.select(builder.fcmp_ordered(beyond, x, bound), bound, x)
        # exp x = 2^k exp(x - k log 2). The shift rounds k and leaves it, biased, in the low bits.
        shift = _all(1.5 * 2**52 + 1023)
        shifted = _fused(builder, x, _all(1 / math.log(2)), shift)
        k = builder.fsub(shifted, shift)
        for part in _LOG_2:
            x = _fused(builder, k, _all(-part), x)
        series = _all(0.0)
        for power in range(13, -1, -1):
            series = _fused(builder, series, x, _all(1 / math.factorial(power)))
        exponent = builder.shl(builder.bitcast(shifted, _BITS), ir.Constant(_BITS, [52] * LANES))
        result = builder.fmul(series, builder.bitcast(exponent, _BLOCK))
        builder.store(result, _address(context, builder, target, *args[:2]), align=8)

    return types.void(target, types.intp, source, types.intp), generate
