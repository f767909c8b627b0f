"""Upper bounds from weighted row sums, which stay affordable in a high dimension.

See the manual, "Growth of matrix products", section "Weighted row sums". The bound is elementary and rests on no paper.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sage.matrix.matrix0 import Matrix
from sage.rings.rational_field import QQ

from ..number_fields.moduli import Modulus
from . import costs
from .bounds import CERTIFICATE_BITS, RATE_BITS, REALS, Bound, ball_above, short_above
from .budget import Budget
from .entries import AbsoluteEntries
from .floats import integral_height, scaled_floats

# Rough choices, as any positive weights give a true bound: the longest products, the rounds of the power iteration,
# the part of the old weights that a round keeps (so that a periodic pattern converges too), and the largest weight.
_MAX_LENGTH = 8
_ROUNDS = 60
_INERTIA = 1 / 4
_MAX_WEIGHT = 4096


def _weights(matrices: Sequence[Matrix]) -> list[int]:
    """Return positive integers `x` near a fixed direction of the map ``x -> max(abs(A) x)``."""
    absolute = np.abs(scaled_floats(matrices)[0])
    weights = np.ones(absolute.shape[1])
    for _ in range(_ROUNDS):
        image = (absolute @ weights).max(axis=0)
        weights = _INERTIA * weights + image / (image.max() or 1)
    return [1 + int(weight * _MAX_WEIGHT) for weight in weights / weights.max()]


def weighted_bound(matrices: Sequence[Matrix], budget: Budget) -> Bound | None:
    """Return a bound from weighted row sums of all products of one length, the greatest affordable one."""
    size, degree = matrices[0].nrows(), matrices[0].base_ring().degree()
    count, bits = len(matrices), integral_height(matrices)
    if not budget.spend(costs.weighted_products(size, count, degree, bits)):
        return None
    products, length = list(matrices), 1
    while length < _MAX_LENGTH:
        if not budget.spend(costs.weighted_products(size, len(products) * count, degree, (length + 1) * bits)):
            break
        products = [product * a for product in products for a in matrices]
        length += 1

    # abs(A_u) x <= factor * x for all words u of this length.
    weights = _weights(products)
    factor = max(
        sum((entry * weights[j] for j, entry in row.items()), QQ.zero()) / weight
        for weight, versions in zip(weights, AbsoluteEntries.of(products).rows)
        for row in versions
    )
    if factor == 0:
        return None
    rate = short_above(ball_above((REALS(factor).log() / length).exp()), RATE_BITS)

    # A word is a sequence of such products and then fewer than ``length`` single matrices.
    per_letter = max(1, AbsoluteEntries.of(matrices).norm_above() / rate)
    constant = QQ(max(weights)) / min(weights) * per_letter ** (length - 1)
    return Bound(Modulus(rate), 0, short_above(constant, CERTIFICATE_BITS))
