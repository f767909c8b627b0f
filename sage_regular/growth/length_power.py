"""Lowering the power of the length, where blocks of the top rate are coupled but do not add up.

See the manual, "Growth of matrix products", section "Lowering the power". The steps are elementary and rest on no
paper, apart from the certificates that they call.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import diagonal_matrix
from sage.rings.rational_field import QQ

from ..languages.language import Word
from ..number_fields.moduli import Modulus
from . import costs
from .attempts import extremal_polytope
from .basis import MatricesInBasis, decoupled, restricted
from .bounds import Bound, best
from .budget import Budget
from .entries import DiagonalBlock
from .euclidean import ellipsoid_bound
from .fast_words import MAX_POLYTOPE_DIMENSION, distinct
from .floats import float_log, scaled_floats
from .rate_field import guessed_order, leading_angles
from .word_rates import jordan_power, word_product, word_rate

# Couplings are scaled down to these fractions of the rate, one after the other. A rough choice: weak couplings
# need fewer vertices, but cost a factor in the constant.
_COUPLINGS = (1.0, 1 / 8, 1 / 128)
# Keeps a rounding error from doubling a weight that is an exact power of two.
_ROUNDING = 1e-9
# Where floats suggest that no polytope closes, the attempts get this part of their budget: most close early or never.
_HOPELESS_DIVISOR = 32
# Products look unbounded if, after so many doublings of their length, as many more multiply the norm by this.
_DOUBLINGS, _UNBOUNDED_FACTOR = 10, 100


def _looks_hopeless(matrices: Sequence[Matrix], words: Sequence[Word], rate: Modulus) -> bool:
    """Tell whether floats suggest that words of this rate take rows round a torus, or together outgrow the rate."""
    # Conjugates aside, leading eigenvalues that differ by an irrational angle give orbits with no finite hull.
    angles = [abs(leading_angles(word_product(matrices, word), len(word), rate)) for word in words]
    if any(guessed_order(own - own[:1]) is None for own in angles):
        return True
    floats, log_divisor = scaled_floats(matrices)
    cycles = [reduce(np.matmul, floats[list(word)] * np.exp(log_divisor - float_log(rate))) for word in words]
    # P becomes the largest P W P, again and again. A short W turns the coupling of one P so that it adds to the other.
    links, product, norms = np.array(cycles + [a @ b for a in cycles for b in cycles]), cycles[0], []
    for _ in range(2 * _DOUBLINGS):
        product = max(product @ links @ product, key=np.linalg.norm)
        norms.append(np.linalg.norm(product))
    return bool(np.inf > norms[-1] > _UNBOUNDED_FACTOR * max(norms[:_DOUBLINGS]))


def _damped(basis: MatricesInBasis, blocks: Sequence[DiagonalBlock], log_coupling: float) -> MatricesInBasis:
    """Divide the blocks by powers of two, so that the rows of each coupling sum to at most ``exp(log_coupling)``."""
    weights: dict[int, int] = {}
    for block in blocks:
        inflow = max(
            sum((entry * weights.get(j, 0) for j, entry in row.items()), QQ.zero())
            for row in basis.entries.rows_of(block)
        )
        exponent = max(0.0, (float_log(inflow) - log_coupling) / math.log(2))
        weights.update(dict.fromkeys(block, 2 ** math.ceil(exponent - _ROUNDING)))
    field = basis.matrices[0].base_ring()
    return basis.conjugated(diagonal_matrix(field, [~field(weights[i]) for i in sorted(weights)], sparse=False))


def _joint_bound(
    matrices: Sequence[Matrix], blocks: Sequence[DiagonalBlock], rate: Modulus, words: Sequence[Word], budget: Budget
) -> Bound | None:
    """Try to bound several diagonal blocks with their couplings, at their rate and without a power."""
    indices = [i for block in blocks for i in block]
    if len(indices) > MAX_POLYTOPE_DIMENSION:
        return None
    joint = MatricesInBasis(restricted(matrices, indices))
    degree, bits = matrices[0].base_ring().degree(), max(map(len, words)) * joint.bits
    if not budget.spend(costs.joint_rates(len(indices), len(words), degree, bits)):
        return None
    words = [word for word in words if word_rate(joint.matrices, word) == rate]
    # A Jordan block at the rate shows that there is no such bound.
    if not words or any(jordan_power(joint.matrices, word, rate) for word in words):
        return None
    bound = ellipsoid_bound(list(distinct(joint.matrices).values()), rate, budget.share(4))
    if bound is not None and bound.rate == rate:
        return bound
    if _looks_hopeless(joint.matrices, words, rate):
        budget = budget.share(_HOPELESS_DIVISOR)
    renumbered = [[indices.index(i) for i in block] for block in blocks]
    for attempt, coupling in enumerate(_COUPLINGS):
        damped = _damped(joint, renumbered, float_log(rate) + math.log(coupling))
        bound = extremal_polytope(damped.matrices, words, budget.share(len(_COUPLINGS) - attempt))
        if bound is not None:
            # Taken as one block, the bound goes back to the basis before the damping.
            return damped.triangular.bound([range(len(indices))], [bound])
    return None


def _merged(
    basis: MatricesInBasis,
    blocks: Sequence[DiagonalBlock],
    bounds: Sequence[Bound],
    words: Sequence[Word],
    budget: Budget,
) -> Bound:
    """Treat the blocks of two successive degrees as one, wherever their products are bounded together."""
    result = basis.triangular.bound(blocks, bounds)
    level = 0
    while level < result.log_power and budget.spend(costs.chain_bound(len(basis.matrices), len(blocks))):
        graded = list(zip(basis.triangular.degrees(blocks, bounds), blocks, bounds))
        group = [block for degree, block, _ in graded if degree in (level, level + 1)]
        joint = _joint_bound(basis.matrices, group, result.rate, words, budget.share(result.log_power - level))
        if joint is None:
            level += 1
            continue
        # Degrees do not increase along couplings, so this order is again triangular.
        before = [(block, bound) for degree, block, bound in graded if degree < level]
        after = [(block, bound) for degree, block, bound in graded if degree > level + 1]
        merged = [i for block in group for i in block]
        blocks, bounds = zip(*before, (merged, joint), *after)
        result = basis.triangular.bound(blocks, bounds)
    return result


def least_power(basis: MatricesInBasis, bounds: Sequence[Bound], words: Sequence[Word], budget: Budget) -> Bound:
    """Return a bound from those for the diagonal blocks; the words are candidates for their top rate."""
    blocks = basis.blocks
    result = basis.triangular.bound(blocks, bounds)
    sparser = decoupled(basis, blocks, budget.share(4))
    if sparser is not basis:
        other = sparser.triangular.bound(blocks, bounds)
        if best(result, other) is other:
            basis, result = sparser, other
    return best(result, _merged(basis, blocks, bounds, words, budget))
