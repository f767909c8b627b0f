r"""Fourier coefficients of the 1-periodic fluctuations, from Dirichlet series.

With `Y` the Dirichlet series of `y(n) = w^{(j)} v(n)` for the log row `w^{(j)}`,

.. MATH::

    \varphi_{\lambda j l} = \operatorname{Res}_{s = s_l} \frac{y(0) + Y(s)}{s},
    \qquad s_l = \log_q \lambda + \frac{2 \pi i l}{\log q}.

Manual: "Fourier coefficients". It rests on Theorem 7 of Heuberger, Krenn and Prodinger (2018).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, log, log2, pi

from sage.rings.complex_arb import ComplexBall
from sage.structure.parent import Parent

from ..analysis.large import layer_bound
from ..balls.chains import log_row
from ..balls.norms import working_field
from ..number_fields.fields import to_balls
from ..number_fields.roots import Root
from ..pieces.decomposition import Decomposition, Piece
from ..pieces.leading import LeadingDecomposition
from ..representations.sparse import times_column
from . import planning, transforms
from .block_sums import block_sums, head_sum
from .machine_moments import PLANNED_DIMENSION, MachineRecurrence, MachineVectors
from .moments import Moments
from .recurrence import Equation, Recurrence
from .vectors import Vectors

# A single index below this size gets the plan of the next power of 2, so that a loop over indices shares few tables.
_LARGEST_SHARED_SIZE = 20_000
# Otherwise sizes are rounded up on a grid with this many steps for each factor 2.
_FINE_STEPS = 16
# Indices below the largest divided by _SPLIT_RATIO may get a plan of their own, unless all are below _SMALL_INDEX.
_SPLIT_RATIO = 8
_SMALL_INDEX = 64


@lru_cache(maxsize=16)
def _vectors(decomposition: Decomposition) -> Vectors:
    rep = decomposition.stepper
    first_values = tuple(times_column(a, rep.right) for a in rep.matrices[1:])
    data = decomposition.numeration, rep.matrices, first_values, decomposition.spectrum, decomposition.states
    if isinstance(decomposition, LeadingDecomposition):
        return MachineVectors(*data, layer_bound(decomposition))
    return Vectors(*data)


@lru_cache(maxsize=64)
def _resonances(piece: Piece) -> dict[int, Root]:
    r"""Return the eigenvalues `q^\nu \lambda`, by their `\nu \ge 0`."""
    return piece.decomposition.spectrum.resonances(piece.eigenvalue, piece.numeration, only_larger=True)


def _pole_order(piece: Piece) -> int:
    """Return the order of the pole that the moments provide for."""
    return sum(map(_vectors(piece.decomposition).chain_length, _resonances(piece).values()))


@lru_cache(maxsize=8)
def _moments(
    piece: Piece, log_power: int, order: int, balls: Parent, stages: tuple[planning.Stage, ...] = ()
) -> Moments:
    s = piece.eigenvalue.ball(balls.precision()).log() / piece.numeration.log_rate(balls)
    row, kind = log_row(piece, log_power, balls), Recurrence if piece.decomposition.is_whole else MachineRecurrence
    equation = Equation(_vectors(piece.decomposition), row, s, _resonances(piece), order, is_in_eigenspace=True)
    return Moments(equation, stages, kind)


def _plan(piece: Piece, indices: Sequence[int], order: int, bits: int) -> planning.Plan:
    log_rate = piece.numeration.bits_per_digit * log(2)
    size = 1 + (abs(float(piece.modulus.log().mid())) + pi * (2 * max(map(abs, indices)) + 1)) / log_rate
    steps = 1 if len(indices) == 1 and size < _LARGEST_SHARED_SIZE else _FINE_STEPS
    size = 2 ** (ceil(steps * log2(size)) / steps)
    # The division by s makes up for some of the error at large indices.
    bits -= int(log2(size))
    dimension = piece.decomposition.stepper.dimension
    if not piece.decomposition.is_whole:
        # The bounds for a large machine add up all its coordinates, which may cancel in the sums themselves.
        dimension, bits = PLANNED_DIMENSION, bits + dimension.bit_length() // 2
    return planning.choose(planning.Job(piece.numeration, dimension, order, size, len(indices), bits))


def _batches(piece: Piece, indices: list[int], bits: int) -> list[tuple[planning.Plan, list[int]]]:
    """Split indices, sorted by absolute value, where separate plans are cheaper than one."""
    order, largest = _pole_order(piece), abs(indices[-1])
    whole = _plan(piece, indices, order, bits)
    low = [l for l in indices if _SPLIT_RATIO * abs(l) < largest]
    # A split saves at most the share of the low indices.
    if 4 * len(low) > len(indices) and largest > _SMALL_INDEX:
        high = indices[len(low) :]
        split = [*_batches(piece, low, bits), (_plan(piece, high, order, bits), high)]
        if sum(plan.cost for plan, _ in split) < whole.cost:
            return split
    return [(whole, indices)]


def coefficients_by_plan(
    piece: Piece, log_power: int, indices: Sequence[int], plan: planning.Plan
) -> list[ComplexBall]:
    r"""Return the coefficients at indices with `s_l \ne 0`; they are true enclosures under any plan."""
    balls = working_field(plan.precision)
    moments = _moments(piece, log_power, _pole_order(piece), balls, plan.stages)
    if isinstance(plan, planning.Transform):
        return transforms.residues(moments, plan, indices)
    frequency = piece.numeration.frequency(balls)
    inverses = [~(moments.s + frequency * l) for l in indices]
    # Divide the principal part by s_l + eps, from the highest pole down; the last quotient is the residue.
    quotients = [balls.zero()] * len(indices)
    for column in block_sums(moments, plan, indices):
        quotients = [(entry - higher) * inverse for entry, higher, inverse in zip(column, quotients, inverses)]
    return quotients


def _coefficient_at_origin(piece: Piece, log_power: int, bits: int) -> ComplexBall:
    """Return the mean for the eigenvalue 1. There `s_l = 0`, so the residue is the constant term of `y(0) + Y`."""
    order = _pole_order(piece) + 1
    plan = _plan(piece, [0], order, bits)
    balls = working_field(plan.precision)
    moments, row = _moments(piece, log_power, order, balls, plan.stages), log_row(piece, log_power, balls)
    (from_blocks,) = block_sums(moments, plan, [0])[-1]
    at_zero = (row * to_balls(piece.rep.right, balls))[0, 0]
    return at_zero + head_sum(moments, row, piece.numeration.before_blocks(plan.start))[0] + from_blocks


def coefficients(piece: Piece, log_power: int, indices: Sequence[int], bits: int) -> list[ComplexBall]:
    """Return enclosures of the coefficients, aiming at about this many bits."""
    wanted, found = set(indices), {}
    if piece.eigenvalue.rational == 1 and 0 in wanted:
        wanted.remove(0)
        found[0] = _coefficient_at_origin(piece, log_power, bits)
    if wanted:
        for plan, batch in _batches(piece, sorted(wanted, key=abs), bits):
            found.update(zip(batch, coefficients_by_plan(piece, log_power, batch, plan)))
    return [found[l] for l in indices]
