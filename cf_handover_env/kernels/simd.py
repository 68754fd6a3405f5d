"""A vector of 64 bytes as a Numba value: 16 float32 or 8 float64 lanes, with + − × ÷.

The kernels' loops are a few vectors long, and there the compiler's own vectorisation spends more
on its checks and remainders than on the work. LLVM turns these vectors into whatever the processor
has. Nothing checks bounds: pad each row to ``padded(length)``.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from cf_handover_env.arrays import Floats

Vector: TypeAlias = Any
LANES = 16
DOUBLE_LANES = 8

_BYTES = 64
_FLAGS = ("contract", "reassoc", "nsz")
_INDEX = ir.IntType(32)


@register_jitable
def aligned_zeros(n_rows: int, length: int) -> Floats:
    """Padded float32 rows that begin on a cache line, so that no vector straddles two."""
    width = padded(length)
    raw = np.zeros(n_rows * width + LANES, np.float32)
    start = LANES - np.int64(raw.ctypes.data) % _BYTES // 4
    return raw[start : start + n_rows * width].reshape(n_rows, width)


@register_jitable
def padded(length: int) -> int:
    """``length``, rounded up to whole float32 vectors."""
    return (length + LANES - 1) & -LANES


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.lanes = dtype, 8 * _BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """A pointer to the vector that starts at ``array[index]``."""
    (array_type, index_type), (array, index) = kinds[:2], values[:2]
    if isinstance(index_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_type, strict=True))
    else:
        parts = [(index, index_type)]
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    view = context.make_array(array_type)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, array_type, view, indices)
    vector = context.get_value_type(_VectorType(array_type.dtype))
    return builder.bitcast(first, vector.as_pointer())


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: _VectorType) -> Any:
    if kind == vector:
        return value
    blank = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(
        blank, context.cast(builder, value, kind, vector.dtype), _INDEX(0)
    )
    return builder.shuffle_vector(first, blank, _lanes([0] * vector.lanes))


def _keep_loop_rolled(builder: Any) -> None:
    """LLVM unrolls no loop that holds assembly, and unrolling slows loops of a few turns."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def _lanes(numbers: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(numbers)), list(numbers))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``, along the last axis."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _keep_loop_rolled(builder)
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return (_VectorType(array.dtype)(array, index), generate) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector, or one number into every lane, from ``array[index]`` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], value, _VectorType(array.dtype))
        builder.store(vector, _address(context, builder, signature.args, values), align=4)

    return (types.none(array, index, value), generate) if array.layout == "C" else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A float32 or float64 in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], number, signature.return_type)

    return _VectorType(number)(number), generate


@intrinsic
def first_lanes(_: Any, vector: Any, count: Any) -> Any:
    """The first ``count`` lanes of a vector, and zeros in the others."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers = ir.Constant(values[0].type, [float(lane) for lane in range(vector.lanes)])
        kept = builder.fcmp_ordered(
            "<", numbers, _as_vector(context, builder, values[1], count, vector)
        )
        return builder.select(kept, values[0], ir.Constant(values[0].type, None))

    return vector(vector, count), generate


@intrinsic
def where_greater(_: Any, left: Any, right: Any, chosen: Any, otherwise: Any) -> Any:
    """Lane by lane, ``chosen`` if left > right, else ``otherwise``. All four are vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return left(left, right, chosen, otherwise), generate


@intrinsic
def store_totals(_: Any, array: Any, index: Any, vectors: Any) -> Any:
    """Write the sums of four vectors from ``array[index]`` on, faster than one by one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def add(left: Any, right: Any, first: Any, second: Any) -> Any:
            parts = (builder.shuffle_vector(left, right, _lanes(part)) for part in (first, second))
            return builder.fadd(*parts)

        def add_neighbours(left: Any, right: Any) -> Any:
            return add(left, right, (0, 2, 8, 10, 4, 6, 12, 14), (1, 3, 9, 11, 5, 7, 13, 15))

        a, b, c, d = (
            add(vector, vector, range(8), range(8, 16))
            for vector in cgutils.unpack_tuple(builder, values[2])
        )
        halves = add_neighbours(add_neighbours(a, b), add_neighbours(c, d))
        sums = add(halves, halves, range(4), range(4, 8))
        address = _address(context, builder, signature.args, values)
        builder.store(sums, builder.bitcast(address, sums.type.as_pointer()), align=4)

    return types.none(array, index, vectors), generate


def _fold(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def typer(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            rest, half = values[0], vector.lanes
            while half := half // 2:
                low, high = (_lanes(range(start, start + half)) for start in (0, half))
                halves = (builder.shuffle_vector(rest, rest, part) for part in (low, high))
                rest = combine(builder, *halves)
            return builder.extract_element(rest, _INDEX(0))

        return vector.dtype(vector), generate

    return intrinsic(typer)


def _lane_by_lane(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, vector = zip(values, signature.args, strict=True), signature.return_type
        return combine(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

    return generate


def _vector_among(left: Any, right: Any) -> _VectorType | None:
    return next((kind for kind in (left, right) if isinstance(kind, _VectorType)), None)


def _instruction(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=_FLAGS)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


total = _fold(_instruction("fadd"))
"""The sum of a vector's lanes."""
largest = _fold(_greater)
"""The largest of a vector's lanes."""


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """Lane by lane. One of the two may be a number."""
    return _vector_among(left, right)(left, right), _lane_by_lane(_greater)  # type: ignore[misc]


def _teach(name: str) -> None:
    """As instructions, since an overload would be compiled anew for each pair of types."""
    generate = _lane_by_lane(_instruction("fdiv" if name == "truediv" else f"f{name}"))
    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(function)(lambda _: _vector_among)
        for kinds in product((_VectorType, types.Number, types.Boolean), repeat=2):
            if _VectorType in kinds:
                lower_builtin(function, *kinds)(generate)


for _name in ("add", "sub", "mul", "truediv"):
    _teach(_name)
