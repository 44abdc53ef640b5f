"""Eight numbers as one value in compiled code. LLVM maps these vectors to the processor's own.

Posterior draws have the same pattern of transitions and differ only in their numbers, so eight of
them share each instruction. An array "of lanes" has shape (items, LANES) and is C-contiguous.
Vectors hold floats of double or single precision, 64-bit words or truth values, and take Python's
operators lane by lane. A plain number beside a vector stands for itself in every lane.

The jump sampler's vectors are a few dozen numbers long. At that length a loop that the compiler has
vectorised spends most of its time on overlap checks and remainders, so its arrays are `padded` to
whole blocks, and `add_scaled` and `exponentiate` work on one block, at a flat position.

Nothing here checks bounds. Importing this loads Numba.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from tdprecision.common.arrays import FloatArray

LANES = 8
Lanes = Any  # In signatures: a vector.
# The leading part ends in 21 zero bits, so its small multiples are exact (Cody & Waite 1980).
LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)


def padded(length: int) -> int:
    return -(-length // LANES) * LANES


def zero_lanes(items: int, precision: type = np.float64) -> FloatArray:
    """An array of lanes in which no item straddles two lines of the processor's cache."""
    room: FloatArray = np.zeros((items + 1) * LANES, precision)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + items * LANES].reshape(items, LANES)


class _Vector(types.Type):
    def __init__(self, number: Any, in_llvm: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number, self.in_llvm = number, ir.VectorType(in_llvm, LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.in_llvm)


FLOATS = _Vector(types.float64, ir.DoubleType())
_SINGLES = _Vector(types.float32, ir.FloatType())
WORDS = _Vector(types.uint64, ir.IntType(64))
_TRUTHS = _Vector(types.boolean, ir.IntType(1))
_FIRST = ir.IntType(32)(0)
_VECTOR_OF = {vector.number: vector for vector in (FLOATS, _SINGLES, WORDS, _TRUTHS)}


def spread(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """`value` as a `vector`, if it is still a plain number or has the other precision."""
    if kind == vector:
        return value
    if {kind, vector} == {FLOATS, _SINGLES}:
        return (builder.fpext if vector == FLOATS else builder.fptrunc)(value, vector.in_llvm)
    number = context.cast(builder, value, kind, vector.number)
    first = builder.insert_element(ir.Constant(vector.in_llvm, None), number, _FIRST)
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
    return builder.shuffle_vector(first, first, zeros)


def _define(name: str, instructions: dict[_Vector, str], comparison: str = "") -> None:
    def vector_among(kinds: Any) -> Any:
        vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
        return vectors.pop() if len(vectors) == 1 and vectors <= set(instructions) else None

    def result(left, right):  # type: ignore[no-untyped-def]  # Numba reads this signature.
        vector = vector_among((left, right))
        return _TRUTHS if comparison and vector is not None else vector

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = vector_among(signature.args)
        pairs = zip(args, signature.args, strict=True)
        both = [spread(context, builder, *pair, vector) for pair in pairs]
        return getattr(builder, instructions[vector])(*comparison.split(), *both)

    for symbol in filter(None, (getattr(operator, f"__{x}{name}__", None) for x in ("", "i"))):
        type_callable(symbol)(lambda context: result)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(symbol, *kinds)(emit)


for _name in ("add", "sub", "mul"):
    _define(_name, {FLOATS: f"f{_name}", _SINGLES: f"f{_name}", WORDS: _name})
for _name, _instruction in (("and", "and_"), ("or", "or_"), ("xor", "xor")):
    _define(_name, {WORDS: _instruction, _TRUTHS: _instruction})
for _name, _sign in (("lt", "<"), ("gt", ">"), ("ge", ">="), ("eq", "=="), ("ne", "!=")):
    _define(
        _name, {FLOATS: "fcmp_ordered", _SINGLES: "fcmp_ordered", WORDS: "icmp_unsigned"}, _sign
    )
_define("truediv", {FLOATS: "fdiv", _SINGLES: "fdiv"})
_define("lshift", {WORDS: "shl"})
_define("rshift", {WORDS: "lshr"})


def _unary(given: _Vector, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typing: Any, x: Any) -> Any:
        return result(given), lambda context, builder, signature, args: emit(builder, args[0])

    return apply


def _any(builder: Any, truths: Any) -> Any:
    flags = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(truths, flags), flags(0))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(FLOATS.in_llvm, [FLOATS.in_llvm] * len(vectors))
    function = get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, vectors)


def _all(value: float, vector: _Vector = FLOATS) -> Any:
    return ir.Constant(vector.in_llvm, [value] * LANES)


def _exp(builder: Any, x: Any) -> Any:
    for beyond, bound in (("<", _all(-700.0)), (">", _all(700.0))):
        x = builder.select(builder.fcmp_ordered(beyond, x, bound), bound, x)
    # exp x = 2^k exp(x - k log 2). The shift rounds k and leaves it, biased, in the low bits.
    shift = _all(1.5 * 2**52 + 1023)
    shifted = _call(builder, "fmuladd", x, _all(1 / math.log(2)), shift)
    k = builder.fsub(shifted, shift)
    for part in LOG_2:
        x = _call(builder, "fmuladd", k, _all(-part), x)
    series = _all(0.0)
    for power in range(13, -1, -1):
        series = _call(builder, "fmuladd", series, x, _all(1 / math.factorial(power)))
    exponent = builder.shl(builder.bitcast(shifted, WORDS.in_llvm), _all(52, WORDS))
    return builder.fmul(series, builder.bitcast(exponent, FLOATS.in_llvm))


any_lane = _unary(_TRUTHS, types.boolean, _any)
first_lane = _unary(WORDS, types.uint64, lambda builder, x: builder.extract_element(x, _FIRST))
absolute = _unary(FLOATS, FLOATS, lambda builder, x: _call(builder, "fabs", x))
exp = _unary(FLOATS, FLOATS, _exp)  # Its argument is clipped to ±700.
as_words = _unary(FLOATS, WORDS, lambda builder, x: builder.bitcast(x, WORDS.in_llvm))
as_floats = _unary(WORDS, FLOATS, lambda builder, x: builder.bitcast(x, FLOATS.in_llvm))


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The same float, word or truth value in every lane."""
    vector = WORDS if isinstance(number, types.Integer) else _VECTOR_OF[types.unliteral(number)]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return spread(context, builder, args[0], number, vector)

    return vector(number), emit


@intrinsic
def splat_like(typing: Any, array: Any, number: Any) -> Any:
    """The same number in every lane, in the precision of `array`."""
    vector = _VECTOR_OF[array.dtype]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return spread(context, builder, args[1], number, vector)

    return vector(array, number), emit


@intrinsic
def where(typing: Any, truths: Any, yes: Any, no: Any) -> Any:
    """As NumPy's, for floats."""
    vector = _SINGLES if _SINGLES in (yes, no) else FLOATS

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choices = (spread(context, builder, args[k], signature.args[k], vector) for k in (1, 2))
        return builder.select(args[0], *choices)

    return vector(_TRUTHS, yes, no), emit


def item_address(context: Any, builder: Any, kind: Any, array: Any, at: Any, step: int = 1) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(data, [builder.mul(at, at.type(step))])


def _block(context: Any, builder: Any, kind: Any, array: Any, at: Any, step: int = 1) -> Any:
    item = item_address(context, builder, kind, array, at, step)
    return builder.bitcast(item, _VECTOR_OF[kind.dtype].in_llvm.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """`array[row]`"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = _block(context, builder, array, args[0], args[1], LANES)
        return builder.load(block, align=array.dtype.bitwidth // 8)

    return (_VECTOR_OF[array.dtype](array, types.intp), emit) if array.layout == "C" else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`, rounded to the array's precision."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = spread(context, builder, args[2], value, _VECTOR_OF[array.dtype])
        block = _block(context, builder, array, args[0], args[1], LANES)
        builder.store(vector, block, align=array.dtype.bitwidth // 8)

    return (types.none(array, types.intp, value), emit) if array.layout == "C" else None


@intrinsic
def take(typing: Any, table: Any, positions: Any) -> Any:
    """`table[positions]`, from a plain array of floats."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = _all(0.0)
        for lane in map(ir.IntType(32), range(LANES)):
            position = builder.extract_element(args[1], lane)
            place = item_address(context, builder, table, args[0], position)
            found = builder.insert_element(found, builder.load(place), lane)
        return found

    return FLOATS(table, WORDS), emit


@intrinsic
def add_scaled(typing: Any, target: Any, to: Any, source: Any, at: Any, scale: Any) -> Any:
    """target[to : to + LANES] += scale * source[at : at + LANES]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out = _block(context, builder, target, *args[:2])
        block = builder.load(_block(context, builder, source, *args[2:4]), align=8)
        scale = spread(context, builder, args[4], types.float64, FLOATS)
        total = _call(builder, "fmuladd", scale, block, builder.load(out, align=8))
        builder.store(total, out, align=8)

    return types.void(target, types.intp, source, types.intp, types.float64), emit


@intrinsic
def exponentiate(typing: Any, target: Any, to: Any, source: Any, at: Any) -> Any:
    """target[to : to + LANES] = exp(source[at : at + LANES])"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        x = builder.load(_block(context, builder, source, *args[2:]), align=8)
        builder.store(_exp(builder, x), _block(context, builder, target, *args[:2]), align=8)

    return types.void(target, types.intp, source, types.intp), emit
