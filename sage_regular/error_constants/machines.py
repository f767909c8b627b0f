r"""The constant of the B-term of a large machine, for all pieces below the modulus `q` together.

Their row `u` is followed through many powers of `C`. The later powers are bounded block by block.
The norm of a row is the scaled one: each entry counts times the scale of its coordinate.

Manual: "Large machines", section "An explicit constant".
"""

from __future__ import annotations

from itertools import accumulate
from math import factorial, log2

import numpy as np
from sage.rings.real_arb import RealBall, RealBallField

from ..analysis.envelopes import Order
from ..analysis.large import LeadingAnalysis
from ..analysis.mixing import Contraction
from ..balls.norms import BOUNDS, exact_norm, max_norm, sum_norm, upper
from ..balls.sparse import SparseBalls, as_array
from ..representations.layers import Block, Layers
from ..representations.sparse import plus
from ..support.progress import tracked

# So many powers are followed at first, and twice as many while the bound for the later ones is the larger one.
_FIRST_POWERS, _MOST_POWERS = 256, 4096
# The bound for the later powers magnifies the radii, so each power gets this many bits to spare.
_SPARE_BITS_PER_POWER = 0.5


def _on_block(
    block: Block, contraction: Contraction, now: RealBall, inflow: RealBall, rate: RealBall, base: int
) -> RealBall:
    r"""Bound `|u C^j| / \rho^j` on one block, from its value ``now`` and such a bound for the inflow."""
    if not block.period:
        # In the weighted norm, a step takes a size s to at most (contraction.rate * s + inflow) / rate.
        fixed_point = inflow / (rate - contraction.rate)
        return upper(contraction.distortion * max_norm([now, fixed_point]))
    # During one round of the contraction's steps, the row grows by at most q in each.
    growth = (base / rate) ** contraction.steps
    # This bounds the inflows of a round. It bounds the sums over the phases too, which no round shrinks.
    inflows = inflow / (base - rate)
    # All else shrinks by this factor in each round.
    shrinking = (contraction.rate / rate) ** contraction.steps
    return upper(growth * (now + 2 * inflows) / (1 - shrinking))


def later_powers(layers: Layers, contractions: list[Contraction], row: np.ndarray, rate: RealBall) -> RealBall:
    r"""Bound the scaled norm of `y C^j / \rho^j` for all `j \ge 0`, where the row `y` has no part at the modulus `q`.

    The ball ``rate`` holds `\rho`, which lies below `q` and above the rates of the contractions.
    """
    inflows, total = [BOUNDS.zero()] * len(layers.blocks), BOUNDS.zero()
    for index, (block, contraction) in enumerate(zip(layers.blocks, contractions)):
        now = sum_norm(row[block.coordinates].tolist())
        size = _on_block(block, contraction, now, inflows[index], rate, layers.base)
        total += block.scale * size
        for later, norm in layers.exits[index].items():
            inflows[later] += size * norm
    return upper(total)


def _all_powers(analysis: LeadingAnalysis, rate: RealBall) -> RealBall:
    r"""Bound the scaled norm of `u C^j / \rho^j` for all `j \ge 0`."""
    decomposition, count = analysis.decomposition, _FIRST_POWERS
    layers = decomposition.layers
    while True:
        # The radii grow like q^j, while the row itself grows less than rho^j.
        reals = RealBallField(
            int(BOUNDS.precision() + count * (log2(layers.base / float(rate)) + _SPARE_BITS_PER_POWER))
        )
        step = SparseBalls.of(decomposition.unminimized.matrix_sum, reals)
        scales = as_array([reals(scale) for scale in layers.scales])
        row, sizes = as_array([reals(entry) for entry in decomposition.rest.list()]), []
        for power in tracked(range(count), "error bounds"):
            sizes.append(sum_norm((row * scales).tolist()) / rate**power)
            row = step.after(row)
        followed, later = max_norm(sizes), upper(later_powers(layers, analysis.contractions, row, rate) / rate**count)
        if later <= followed or count >= _MOST_POWERS:
            return max_norm([followed, later])
        count *= 2


def machine_error_constant(analysis: LeadingAnalysis, order: Order) -> RealBall:
    """Return the constant for the ``explicit_order`` of the analysis, which holds from `N = q` on."""
    modulus, top = order[0].ball(), analysis.decomposition.layers.top
    # For n with l digits, each entry of each B_r v(n) is at most this times its scale times (l + 1)^g.
    scaled_sums = accumulate(analysis.envelopes.coarse.action.matrices[:-1], plus)
    summands = max_norm([exact_norm(partial_sum) for partial_sum in scaled_sums])
    if analysis.other_moduli < 1:
        rate = BOUNDS(1 + analysis.other_moduli) / 2
        # From N = q on, the number of digits is at most 2 log N / log q.
        factor = (2 / analysis.numeration.log_rate(BOUNDS)) ** top / (1 - rate)
    else:
        rate = BOUNDS(modulus)
        factor = factorial(top) / (1 - 1 / rate) ** (top + 1)
    return upper(summands * factor * _all_powers(analysis, rate))
