"""Small symmetric matrices and vectors in float64, with another one in each lane."""

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import Vector, inlined, load, maximum, spread, store


@inlined
def dot(left: Floats, right: Floats, size: int) -> Vector:
    """leftᵀ·right."""
    summed = spread(0.0)
    for i in range(size):
        summed += load(left, (i, 0)) * load(right, (i, 0))
    return summed


@inlined
def apply(matrix: Floats, vector: Floats, size: int, out: Floats) -> Vector:
    """out = matrix·vector. Returns vectorᵀ·out."""
    form = spread(0.0)
    for i in range(size):
        value = dot(matrix[i], vector, size)
        store(out, (i, 0), value)
        form += value * load(vector, (i, 0))
    return form


@inlined
def add_outer(matrix: Floats, weight: Vector, vector: Floats, size: int, out: Floats) -> None:
    """out = matrix + weight·vector·vectorᵀ."""
    for i in range(size):
        factor = weight * load(vector, (i, 0))
        for j in range(size):
            store(out, (i, j, 0), load(matrix, (i, j, 0)) + factor * load(vector, (j, 0)))


@inlined
def add_to_inverse(
    inverse: Floats, weight: Vector, solved: Floats, form: Vector, size: int, out: Floats
) -> None:
    """out = (inverse⁻¹ + weight·a·aᵀ)⁻¹, from what ``apply`` gives for a (Sherman and Morrison)."""
    add_outer(inverse, weight / (-1.0 - weight * maximum(form, 0.0)), solved, size, out)


@inlined
def invert_with_identity(sums: Floats, size: int, out: Floats, scratch: Floats) -> None:
    """out = (I + sums)⁻¹, one row and column at a time. No pivot of such a matrix is below 1."""
    for last in range(size):
        form = apply(out, sums[last], last, scratch)
        inverse = 1.0 / maximum(1.0 + load(sums, (last, last, 0)) - form, 1.0)
        add_outer(out, inverse, scratch, last, out)
        for i in range(last):
            value = 0.0 - inverse * load(scratch, (i, 0))
            store(out, (i, last, 0), value)
            store(out, (last, i, 0), value)
        store(out, (last, last, 0), inverse)
