"""Fourier coefficients of the fluctuations of a system, as residues of its Dirichlet series.

Manual: "Smooth tolls", section "Fourier coefficients".
"""

from __future__ import annotations

from collections.abc import Sequence
from math import log, pi

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall

from ..balls.norms import BOUNDS, upper, working_field
from ..number_fields.fields import characteristic_polynomial, to_balls
from ..numerics import planning
from ..numerics.block_sums import block_sums
from ..numerics.blocks import binomial_tail
from ..numerics.moments import Moments
from ..numerics.recurrence import Equation
from ..numerics.vectors import Vectors
from ..pieces.numeration import Numeration
from ..pieces.spectrum import Spectrum
from ..representations.reduction import stacked
from ..support import limits
from .shares import Share
from .systems import System


class _Moments(Moments):
    """Moments whose blocks begin with the true vectors of a system."""

    def __init__(self, equation: Equation, system: System, cutoff: int) -> None:
        super().__init__(equation)
        self._system, self._cutoff = system, cutoff

    def values(self, words: Sequence[int]) -> Matrix:
        return stacked([self._system.vector(n, self.balls, self._cutoff).transpose() for n in words])


def coefficients(share: Share, log_power: int, indices: Sequence[int], bits: int) -> list[ComplexBall]:
    """Return enclosures of the coefficients, aiming at about this many bits."""
    system, base, numeration = share.shares.system, share.shares.base, Numeration(share.shares.base)
    highest = int(limits.integer(max(map(abs, indices), default=0), "an index", most=limits.MAX_SMOOTH_INDEX))
    deep, cutoff = system.deepened(bits + 16)
    # The deep system adds only small eigenvalues, but for the defects of its sums, on which all digits act as 1.
    divisor = characteristic_polynomial(sum(system.matrices))
    divisor *= (divisor.parent().gen() - base) ** (system.is_sum * (deep.dimension - system.dimension) // 3)
    vectors = Vectors(numeration, tuple(deep.matrices), (), Spectrum(sum(deep.matrices), divisor), [0] * deep.dimension)
    resonances = {k - 1: root for k, root in vectors.spectrum.resonances(share.root, numeration).items() if k > 0}
    if not indices or not (order := sum(map(vectors.chain_length, resonances.values()))):
        return [working_field(bits).zero()] * len(indices)

    exponent = share.modulus.log() / BOUNDS(base).log()
    size = 2 + abs(float(exponent)) + pi * (2 * highest + 1) / log(base)
    plan = planning.choose(planning.Job(numeration, deep.dimension, order, size, 1, bits))
    cutoff, balls = max(cutoff, plan.start, int(size)), working_field(plan.precision + 64)
    # The terms fall like those of the binomial series at 1 / cutoff.
    terms = next(k for k in range(1, 8 * bits) if binomial_tail(BOUNDS(size), BOUNDS(1) / cutoff, k) << bits < 1)
    s = balls(share.root.ball(balls.precision())).log() / balls(base).log() + 1
    row = share.rows(balls)[log_power] * to_balls(system.embedding(deep), balls)
    moments = _Moments(Equation(vectors, row, s, resonances, order), deep, cutoff)
    residues = block_sums(moments, planning.Plan(cutoff, terms, balls.precision()), indices)[-1]

    # Each rest starts a block of its own.
    bound = moments.bound(terms)
    mass = 2 * deep.rest * base ** (1 - exponent) * 2 ** abs(exponent) * cutoff ** (deep.exponent - exponent + 1)
    largest = upper(s) + upper(numeration.frequency(balls)) * highest + 1
    error = upper(bound.constant * mass * (1 - bound.ratio / cutoff / base) ** -largest)
    return [residue.add_error(error) for residue in residues]
