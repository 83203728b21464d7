"""A SIMD type for kernels: one double for each of WIDTH members, held in one vector register.

Lanes never mix, and each goes through the same operations in the same order. So a member's result
does not depend on what else is in its batch, as it would through BLAS.

An array of lanes has WIDTH as its last axis. `load(array, i)` and `store(array, i, value)` address
it as a flat run of such values, with no bounds check. The operations are written as LLVM
intrinsics, through Numba's private interfaces.
"""

import math
import operator
import threading
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from arraysynth.arrays import Floats


def _has_wide_registers() -> bool:
    features = config.CPU_FEATURES
    try:
        return "+avx512f" in (
            binding.get_host_cpu_features().flatten() if features is None else features
        )
    except RuntimeError:
        return False


WIDTH = 8 if _has_wide_registers() else 4
Lanes: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
# Numba lets the compiler reorder any operation that carries no flag of its own.
_IN_ORDER = ("nsz",)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


class Buffer(threading.local):
    """A zeroed array (*shape, WIDTH), aligned for vector loads. Each thread gets its own."""

    def __init__(self, *shape: int) -> None:
        size = math.prod(shape) * WIDTH
        room = np.zeros(size + WIDTH)
        start = -(room.ctypes.data // 8) % WIDTH
        self.values: Floats = room[start : start + size].reshape(*shape, WIDTH)


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _DOUBLES:
        return value
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lanewise(emit: Callable[..., Any], count: int) -> Any:
    """Make an operation on lanes. A plain number as an argument is broadcast to every lane."""

    def typed(*kinds: Any) -> Any:
        kinds = tuple(kind if kind == _LANES else types.float64 for kind in kinds)
        return _LANES(*kinds), lambda _, builder, __, values: emit(
            builder, *(_broadcast(builder, value) for value in values)
        )

    return intrinsic(
        {
            1: lambda _, a: typed(a),
            2: lambda _, a, b: typed(a, b),
            3: lambda _, a, b, c: typed(a, b, c),
            4: lambda _, a, b, c, d: typed(a, b, c, d),
        }[count]
    )


def _llvm(name: str, count: int) -> Any:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * count)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return _lanewise(emit, count)


def _overload_operator(instruction: str, *operators: Any) -> None:
    apply = _lanewise(lambda b, x, y: getattr(b, instruction)(x, y, flags=_IN_ORDER), 2)
    for symbol in operators:
        overload(symbol)(lambda x, y: (lambda x, y: apply(x, y)) if _LANES in (x, y) else None)


_overload_operator("fadd", operator.add, operator.iadd)
_overload_operator("fsub", operator.sub)
_overload_operator("fmul", operator.mul, operator.imul)
_overload_operator("fdiv", operator.truediv)


def _if_above(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _WORDS), _WORDS([52] * WIDTH))
    return builder.sitofp(builder.sub(biased, _WORDS([1023] * WIDTH)), _DOUBLES)


def _mantissa(builder: Any, value: Any) -> Any:
    fraction = builder.and_(builder.bitcast(value, _WORDS), _WORDS([2**52 - 1] * WIDTH))
    return builder.bitcast(builder.or_(fraction, _WORDS([1023 << 52] * WIDTH)), _DOUBLES)


broadcast = _lanewise(lambda _, value: value, 1)
fma = _llvm("fmuladd", 3)  # a · b + c
rounded = _llvm("rint", 1)
absolute = _llvm("fabs", 1)
root = _llvm("sqrt", 1)
if_above = _lanewise(_if_above, 4)  # then, where a > b; otherwise elsewhere
larger = _lanewise(lambda builder, a, b: _if_above(builder, a, b, a, b), 2)
smaller = _lanewise(lambda builder, a, b: _if_above(builder, b, a, a, b), 2)
exponent = _lanewise(_exponent, 1)  # a positive number is mantissa · 2^exponent
mantissa = _lanewise(_mantissa, 1)


def _access(kind: Any, writes: bool = False) -> Callable[..., Any]:
    """Reads or writes an array as a flat run of that kind of value. No bound is checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        place = builder.gep(builder.bitcast(data, kind.as_pointer()), [values[1]])
        if writes:
            builder.store(values[2], place, align=8)
            return context.get_dummy_value()
        return _broadcast(builder, builder.load(place, align=8))

    return emit


def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    _, group, column = values
    rows, columns = cgutils.unpack_tuple(builder, array.shape)
    found, last = _DOUBLES(ir.Undefined), builder.sub(rows, rows.type(1))
    for lane in range(WIDTH):
        row = builder.add(builder.mul(group, group.type(WIDTH)), group.type(lane))
        row = builder.select(builder.icmp_signed("<", row, rows), row, last)
        place = builder.gep(array.data, [builder.add(builder.mul(row, columns), column)])
        found = builder.insert_element(found, builder.load(place), ir.IntType(32)(lane))
    return found


def _signature(result: Any, array: Any, *rest: Any) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError(f"lanes lie in contiguous arrays of doubles, not in {array}")
    return result(array, types.intp, *rest)


load = intrinsic(lambda _, array, index: (_signature(_LANES, array), _access(_DOUBLES)))
load_broadcast = intrinsic(
    lambda _, array, index: (_signature(_LANES, array), _access(ir.DoubleType()))
)
store = intrinsic(
    lambda _, array, index, value: (
        _signature(types.none, array, _LANES),
        _access(_DOUBLES, writes=True),
    )
)
# One column of a group's rows of (members, columns). The last member fills spare lanes.
load_column = intrinsic(
    lambda _, array, group, column: (_signature(_LANES, array, types.intp), _gather)
)
