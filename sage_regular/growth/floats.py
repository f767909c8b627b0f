"""Floating-point copies of exact matrices, and a basis in which they are of use. Nothing here is a proof.

See the manual, "Growth of matrix products", section "Diagonal blocks", for the change of basis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from sage.arith.functions import lcm
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField, RealNumber

from ..number_fields.fields import is_real, to_balls
from ..number_fields.moduli import Modulus
from ..support.progress import tracked
from . import costs
from .budget import Budget

Array: TypeAlias = np.ndarray

# Floats end near 1e-308. A number below the first constant is taken for zero, and so is a norm below its square root.
_NEGLIGIBLE, NEGLIGIBLE_NORM = 1e-300, 1e-150

# The other constants are rough choices.
# The precision of balls before cancellation is allowed for: about twice that of a float.
BASE_BITS = 100
# Norms within this factor of what the traces ask for need no change of basis; so many matrices are looked at.
_BALANCED_FACTOR, _BALANCE_SAMPLE = 4, 16
# A change of basis must make the norms smaller by this factor. Its diagonal keeps so many bits after the first.
_LEAST_GAIN, _CHANGE_BITS = 2, 3


def height(matrices: Sequence[Matrix]) -> int:
    """Return the number of bits of the longest numerator or denominator."""
    if matrices[0].base_ring() is QQ:
        return max(int(a.height().nbits()) for a in matrices)
    return max(int(c.height().nbits()) for a in matrices for x in a.list() for c in x.list())


def integral_height(matrices: Sequence[Matrix]) -> int:
    """Return about how many bits each factor adds to the entries of a product, where denominators are multiplied."""
    field = matrices[0].base_ring()
    if field is QQ:
        return max(height(matrices), *(int(a.denominator().nbits()) for a in matrices))
    denominator_bits = max(int(lcm([x.denominator() for x in a.list()]).nbits()) for a in matrices)
    # Reducing a product by the field's polynomial brings in the coefficients of that.
    return max(height(matrices), denominator_bits, height([matrix(QQ, [field.defining_polynomial().list()])]))


def balls_for(matrices: Sequence[Matrix]) -> ComplexBallField:
    """Return a field of balls with room for the cancellation between the long coefficients of one entry."""
    return ComplexBallField(BASE_BITS + 2 * height(matrices))


def safe_log(values: Array) -> Array:
    """Return the logarithms of floats that are not negative, with a very small finite value for zero."""
    return np.log(np.maximum(values, _NEGLIGIBLE))


def float_log(value: Rational | Modulus) -> float:
    """Return the natural logarithm of a number that is not negative, of whatever size."""
    if isinstance(value, Modulus):
        value = value.rational if value.is_fraction else value.ball(BASE_BITS).mid()
    return float(RealField(53)(value).log())


def midpoints(balls: Matrix, real: bool) -> Array:
    """Return the midpoints of a matrix of complex balls as an array."""
    entries = [float(x.real()) for x in balls.list()] if real else [complex(x) for x in balls.list()]
    return np.array(entries).reshape(balls.nrows(), balls.ncols())


def scaled_floats(matrices: Sequence[Matrix]) -> tuple[Array, float]:
    """Return the matrices divided by about their largest entry, and the logarithm of the divisor."""
    field, shape = matrices[0].base_ring(), (len(matrices), *matrices[0].dimensions())
    if field is QQ:
        entries = [a.list() for a in matrices]
        divisor = max(max(max(own), -min(own)) for own in entries) or QQ.one()
        floats = [[float(x / divisor) if x else 0.0 for x in own] for own in tracked(entries, "matrices")]
        return np.array(floats).reshape(shape), float_log(divisor)
    balls = balls_for(matrices)
    copies = [to_balls(a, balls) for a in matrices]
    divisor = max(x.abs().mid() for a in copies for x in a.list()) or RealField(53).one()
    return np.array([midpoints(a * ~balls(divisor), is_real(field)) for a in copies]), float(divisor.log())


def _looks_balanced(matrices: Sequence[Matrix]) -> bool:
    """Tell whether the norms are not far above what traces, which no basis changes, account for."""
    floats, _ = scaled_floats(matrices[:_BALANCE_SAMPLE])
    norm = np.linalg.norm(floats, axis=(1, 2)).max()
    traces_of_pairs = np.einsum("aij,bji->ab", floats, floats)
    return bool(norm <= _BALANCED_FACTOR * math.sqrt(np.abs(traces_of_pairs).max()))


def _gram(matrices: Sequence[Matrix], steps: int, bits: int) -> list[list[RealNumber]]:
    r"""Return the real part of the sum of `A_w^* A_w / s^{|w|}` over short words, for a fitting `s`."""
    balls = ComplexBallField(bits)
    pairs = [(a.conjugate_transpose(), a) for a in (to_balls(a, balls) for a in matrices)]
    # terms[j] is the sum over the words of length j.
    terms = [pairs[0][0].parent().one()]
    for _ in range(2 * steps):
        # Growing radii would make the products drop digits of the midpoints.
        term: Matrix = sum(adjoint * terms[-1] * a for adjoint, a in pairs)
        terms.append(term.apply_map(lambda x: x.squash()))
    # s is the growth per letter in the second half, where a bad basis no longer shows.
    early, late = terms[steps].trace().real().mid(), terms[-1].trace().real().mid()
    growth = (late / early).nth_root(steps) if early > 0 and late > 0 else 1
    total: Matrix = sum(term * balls(growth**-j) for j, term in enumerate(terms[: steps + 1]))
    return [[x.real().mid() for x in row] for row in total.rows()]


def _cholesky(gram: list[list[RealNumber]]) -> Matrix | None:
    """Return a rational triangular `T`, with short entries, such that `T^t T` is close to the matrix."""
    size, rows = len(gram), []
    for i in range(size):
        if not gram[i][i] > 0:
            return None
        root = gram[i][i].sqrt()
        rows.append([x / root if j >= i else 0 * x for j, x in enumerate(gram[i])])
        for j in range(i + 1, size):
            gram[j] = [x - rows[i][j] * y for x, y in zip(gram[j], rows[i])]
    # An error E in T matters as E T^-1, so an entry is rounded by adding a small multiple of a whole row.
    result = matrix(QQ, size, size)
    for j in range(size):
        step = QQ(2) ** (int(rows[j][j].log2().floor()) - _CHANGE_BITS)
        for i in range(j + 1):
            result[i, j] = (rows[i][j] / step).round() * step
            error = (result[i, j] - rows[i][j]) / rows[j][j]
            rows[i] = [x + error * y for x, y in zip(rows[i], rows[j])]
    return result / result[0, 0]


def conditioner(matrices: Sequence[Matrix], budget: Budget) -> Matrix | None:
    """Return `T` such that the `T A_r T^{-1}` have much smaller norms, or ``None`` if none is found."""
    size = matrices[0].nrows()
    if size == 1 or _looks_balanced(matrices):
        return None
    # Words as long as the dimension reach all directions. The Gram matrix squares the condition of the basis, which
    # the height of the entries reflects; the numbers are rough choices.
    steps, bits = size + 2, 128 + 6 * height(matrices)
    if not budget.spend(costs.gram_matrix(size, len(matrices), steps, bits)):
        return None
    change = _cholesky(_gram(matrices, steps, bits))
    if change is None:
        return None
    change = change.change_ring(matrices[0].base_ring())
    inverse = change.inverse()
    gain = _log_norm(matrices) - _log_norm([change * a * inverse for a in matrices])
    return change if gain > math.log(_LEAST_GAIN) else None


def _log_norm(matrices: Sequence[Matrix]) -> float:
    """Return the logarithm of the largest Frobenius norm."""
    floats, log_divisor = scaled_floats(matrices)
    return log_divisor + math.log(np.linalg.norm(floats, axis=(1, 2)).max())
