"""Positive definite systems. NumPy's would take every core, whatever --threads says. Matrices are flat, by rows."""

from ..bitsets.bits import Pointer, at
from ..compiler.jit import entry, inline
from ..compiler.signatures import Floats, ReadOnly

_LEAST_PIVOT = 1e-4  # far above the rounding errors


@inline
def _eliminate(
    target: Pointer,
    source: Pointer,
    size: int,
    factors: Pointer,
    count: int,
    first: int,
    stop: int,
    is_lower: bool,
) -> None:
    """From a row, subtract multiples of the first `count` rows. Four at a time keep the loop busy."""
    for base in range(0, count - 3, 4):
        a, b, c, d = factors[base], factors[base + 1], factors[base + 2], factors[base + 3]
        rows, end = at(source, base * size), base + 4 if is_lower else stop
        for place in range(first, end):
            target[place] -= (
                a * rows[place]
                + b * rows[size + place]
                + c * rows[2 * size + place]
                + d * rows[3 * size + place]
            )
    for base in range(count & -4, count):
        for place in range(first, stop):
            target[place] -= factors[base] * source[base * size + place]


@entry
def factor(matrix: ReadOnly[Floats], diagonal: ReadOnly[Floats], upper: Floats, work: Floats) -> bool:
    """Gaussian elimination of a symmetric matrix plus a diagonal. It succeeds only if that is positive definite."""
    size, factors, row = len(diagonal), at(work, 0), at(work, len(diagonal))
    for place in range(size):
        for other in range(place, size):
            row[other] = matrix[place * size + other]
        row[place] += diagonal[place]
        for other in range(place):
            factors[other] = upper[other * size + place] / upper[other * size + other]
        _eliminate(row, at(upper, 0), size, factors, place, place, size, False)
        if not row[place] > _LEAST_PIVOT:
            return False
        for other in range(place, size):
            upper[place * size + other] = row[other]
    return True


@entry
def solve(upper: ReadOnly[Floats], values: Floats) -> None:
    size = len(values)
    for place in range(size):
        multiple = values[place] / upper[place * size + place]
        for other in range(place + 1, size):
            values[other] -= multiple * upper[place * size + other]
    for place in range(size - 1, -1, -1):
        rest = values[place]
        for other in range(place + 1, size):
            rest -= upper[place * size + other] * values[other]
        values[place] = rest / upper[place * size + place]


@entry
def inverse_diagonal(upper: ReadOnly[Floats], lower: Floats, work: Floats, diagonal: Floats) -> None:
    """`lower` starts as zeros, and ends as the inverse of the unit triangular factor."""
    size, factors, row = len(diagonal), at(work, 0), at(work, len(diagonal))
    for place in range(size):
        for other in range(place):
            factors[other], row[other] = upper[other * size + place] / upper[other * size + other], 0.0
        row[place], scale = 1.0, 1 / upper[place * size + place]
        _eliminate(row, at(lower, 0), size, factors, place, 0, place, True)
        for other in range(place + 1):
            lower[place * size + other] = row[other]
            diagonal[other] += row[other] * row[other] * scale


@entry
def inverse_forms(
    upper: ReadOnly[Floats],
    lower: ReadOnly[Floats],
    columns: ReadOnly[Floats],
    work: Floats,
    squares: Floats,
    crosses: Floats,
) -> None:
    """For the i-th of the columns, w, and the factored matrix Q: wᵀQ⁻¹w, and the i-th entry of Q⁻¹w."""
    size, row = len(squares), at(work, 0)
    for place in range(size):
        for other in range(size):
            row[other] = 0.0
        _eliminate(row, at(columns, 0), size, at(lower, place * size), place + 1, 0, size, False)
        scale = 1 / upper[place * size + place]
        for other in range(size):
            squares[other] += row[other] * row[other] * scale
            crosses[other] -= row[other] * lower[place * size + other] * scale
