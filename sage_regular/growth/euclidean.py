"""Upper bounds from Euclidean norms: an invariant ellipsoid, and Gripenberg's branch and bound.

See the manual, "Growth of matrix products", sections "Ellipsoids" and "Branch and bound".
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

import numpy as np
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import identity_matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall

from ..languages.language import Word
from ..number_fields.common_field import realified
from ..number_fields.fields import is_real, to_balls, to_qqbar
from ..number_fields.moduli import Modulus
from ..support.progress import tracked
from . import costs
from .bounds import CERTIFICATE_BITS, RATE_BITS, REALS, Bound, ball_above, short_above
from .budget import Budget
from .floats import (
    BASE_BITS,
    NEGLIGIBLE_NORM,
    Array,
    balls_for,
    float_log,
    height,
    integral_height,
    safe_log,
    scaled_floats,
)
from .word_rates import kernel, product_rate

# All constants here are rough choices, on which no proof depends.

# Logarithms this close in floating point are worth an exact test.
_LOOKS_EQUAL = 1e-6
# Complex entries are split into real and imaginary parts if their field has at most this degree.
_MAX_COMPLEX_DEGREE = 8
# A Euclidean norm is bounded by the trace of A^* A after so many squarings. That trace is the sum of the singular
# values to this power, and so the bound is at most dimension^(1/power) times the norm.
_SQUARINGS = 5
_TRACE_POWER = 2 ** (_SQUARINGS + 1)


def _invariant_form(matrices: Sequence[Matrix], squared_rate: Rational) -> Matrix | None:
    """Project the identity onto the solutions `Q` of ``mean(A^t Q A) = squared_rate * Q``.

    Return the result if it is symmetric and positive definite.
    """
    size, field = matrices[0].nrows(), matrices[0].base_ring()
    # With Q written as one row, A^t Q A is Q times the tensor square of A.
    equations = sum(a.tensor_product(a, subdivide=False) for a in matrices) / len(matrices) - squared_rate
    left = kernel(equations.transpose())
    right = kernel(equations).transpose()
    if not left.nrows() or (left * right).rank() < left.nrows():
        return None
    identity = matrix(field, 1, size**2, identity_matrix(field, size).list())
    form = matrix(field, size, size, (identity * right * (left * right).inverse() * left).list())
    # Sylvester's criterion.
    is_positive = all(to_qqbar(form[:i, :i].det()).real() > 0 for i in range(1, size + 1))
    return form if is_positive and form.is_symmetric() else None


def _ellipsoid(matrices: Sequence[Matrix], form: Matrix, rate: Modulus) -> Bound | None:
    """Return the bound by the norm of a positive definite form, unless it visibly misses the rate."""
    inverse = form.inverse()
    # The spectral radius of each is the square of a matrix's operator norm.
    squares = [inverse * a.transpose() * form * a for a in matrices]
    floats, log_divisor = scaled_floats(squares)
    if safe_log(np.abs(np.linalg.eigvals(floats)).max()) + log_divisor > 2 * float_log(rate) + _LOOKS_EQUAL:
        return None
    norm = max(product_rate(square, 2) for square in squares)

    # The squares of the largest coordinate on the ellipsoid, and of a bound for the norm on the unit cube.
    balls = balls_for([form, inverse])
    largest_coordinate = max(ball_above(x.abs()) for x in to_balls(inverse, balls).diagonal())
    on_cube = sum(ball_above(x.abs()) for x in to_balls(form, balls).list())
    constant = ball_above(REALS(largest_coordinate * on_cube).sqrt())
    return Bound(norm, 0, short_above(constant, CERTIFICATE_BITS))


def _is_promising(matrices: Sequence[Matrix], rate: Modulus) -> bool:
    """Tell whether the largest norm, or the geometric mean of a matrix's singular values, looks like the rate."""
    floats, log_divisor = scaled_floats(matrices)
    excess = safe_log(np.linalg.svd(floats, compute_uv=False)) + log_divisor - float_log(rate)
    return bool(excess.max() < _LOOKS_EQUAL or np.abs(excess.mean(axis=1)).min() < _LOOKS_EQUAL)


def ellipsoid_bound(matrices: Sequence[Matrix], rate: Modulus, budget: Budget) -> Bound | None:
    """Try to reach a rate by the Euclidean norm, or by a form that the matrices of that rate preserve."""
    field, size, count = matrices[0].base_ring(), matrices[0].nrows(), len(matrices)
    degree = field.degree()
    if not budget.spend(costs.singular_values(size, count)) or not _is_promising(matrices, rate):
        return None
    if not is_real(field):
        if degree > _MAX_COMPLEX_DEGREE or not budget.spend(costs.real_parts(size, count, degree, height(matrices))):
            return None
        return ellipsoid_bound(realified(matrices), rate, budget)

    bits = integral_height(matrices)
    if not budget.spend(costs.ellipsoid(size, count, degree, bits)):
        return None
    bound = _ellipsoid(matrices, identity_matrix(field, size), rate)
    if bound is not None:
        return bound

    squared_rate = (rate**2).simplified
    if not squared_rate.is_fraction:
        return None
    # A matrix with this determinant and a norm of at most the rate is the rate times an isometry.
    isometries = [a for a in matrices if a.det() ** 2 == squared_rate.rational**size]
    if not isometries or not budget.spend(costs.invariant_form(size, len(isometries), degree, bits)):
        return None
    form = _invariant_form(isometries, squared_rate.rational)
    return None if form is None else _ellipsoid(matrices, form, rate)


def _inner_nodes(floats: Array, log_goal: float, budget: Budget) -> list[Word]:
    """Return the inner nodes, parents first, of a tree of words whose leaves have small norms per digit."""
    count, size, _ = floats.shape
    # A heap with the worst leaf first: minus its log norm per digit, its word, its log norm, its normalised product.
    leaves: list[tuple[float, Word, float, Array]] = [(-math.inf, (), 0.0, np.eye(size))]
    inner: list[Word] = []
    # Splitting a leaf can make the worst one worse, so the tree is cut back to the best that was seen.
    least_worst, kept_nodes = math.inf, 0
    while least_worst > log_goal and budget.spend(costs.tree_node(size, count)):
        _, word, log_norm, product = heapq.heappop(leaves)
        inner.append(word)
        children = product @ floats
        norms = np.maximum(np.linalg.norm(children, 2, axis=(1, 2)), NEGLIGIBLE_NORM)
        for digit, (child, norm) in enumerate(zip(children, norms)):
            total = log_norm + math.log(norm)
            heapq.heappush(leaves, (-total / (len(word) + 1), (*word, digit), total, child / norm))
        worst = -leaves[0][0]
        if worst < least_worst:
            least_worst, kept_nodes = worst, len(inner)
    return inner[:kept_nodes]


def _norm_above(product: Matrix) -> RealBall:
    """Return a ball around an upper bound of the Euclidean norm, by the trace of a power of `A^* A`."""
    power = product.conjugate_transpose() * product
    for _ in range(_SQUARINGS):
        power = power * power
    trace = REALS(power.trace().above_abs())
    return trace if trace.is_zero() else (REALS(trace.upper()).log() / _TRACE_POWER).exp()


def branch_and_bound(matrices: Sequence[Matrix], goal: Rational, budget: Budget) -> Bound | None:
    """Return a bound with a rational rate, at least a rational goal and as near to it as is affordable."""
    size = matrices[0].nrows()
    if not budget.affords(costs.tree_node(size, len(matrices))):
        return None
    floats, log_divisor = scaled_floats(matrices)
    # Aim lower by what the traces may lose.
    inner = _inner_nodes(floats, float_log(goal) - log_divisor - math.log(size) / _TRACE_POWER, budget)

    # The proof repeats the products in balls, with two bits for what each factor may lose.
    balls = ComplexBallField(BASE_BITS + 2 * max(map(len, inner)))
    letters = [to_balls(a, balls) for a in matrices]
    products: dict[Word, Matrix] = {(): letters[0].parent().one()}
    for word in tracked(inner, "products"):
        for digit, letter in enumerate(letters):
            products[(*word, digit)] = products[word] * letter
    norms = {word: _norm_above(product) for word, product in tracked(products.items(), "norms") if word}

    rate = goal
    for leaf in norms.keys() - set(inner):
        if not norms[leaf].is_zero():
            per_digit = (norms[leaf].log() / len(leaf)).exp()
            rate = max(rate, short_above(ball_above(per_digit), RATE_BITS))
    if rate == 0:
        return None
    # Every word is a sequence of leaves and then an inner node.
    excess = max([1, *(ball_above(norms[word] / REALS(rate) ** len(word)) for word in inner[1:])])
    return Bound(Modulus(rate), 0, short_above(ball_above(REALS(size).sqrt() * excess), CERTIFICATE_BITS))
