r"""The search for a spline that is the cell function up to periodic rows, and the proof that it is.

The search runs modulo a prime, so that it fails quickly on a large machine. It only suggests a period and knots.
The proof is :func:`_certified`, over the field of the eigenvalue.

Manual: "Closed forms", sections "The certificate" and "The search".
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from random import Random

from sage.matrix.constructor import matrix
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField

from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Conjugates, Piece
from ..representations.reduction import closure, stacked
from ..support import limits
from .chains import Chain, exact_chain, modular_chain
from .periodic import LONGEST_PERIOD, PeriodicRows, guess_period
from .splines import Spline, defect, interpolant

_logger = logging.getLogger(__name__)

# The search ends if the cell function is no polynomial on more cells of one length than this.
_MOST_ROUGH_CELLS = 128
_MOST_KNOTS = 4096


@dataclass(frozen=True)
class Certificate:
    """A spline whose defect has periodic rows only. So it differs from the cell function by periodic rows."""

    chain: Chain
    periodic: PeriodicRows
    spline: Spline
    defect: Spline


def _certified(chain: Chain, periodic: PeriodicRows, knots: Sequence[Rational], terms: int) -> Certificate | None:
    """Return the certificate with these knots, if there is one."""
    spline = interpolant(chain, knots, terms).mapped(periodic.remainder).merged()
    error = defect(chain, spline)
    return (
        Certificate(chain, periodic, spline, error) if periodic.remainder(stacked(error.matrices())).is_zero() else None
    )


def _guess_knots(chain: Chain, periodic: PeriodicRows, terms: int) -> list[Rational] | None:
    """Return points that include the knots, by following the cells on which the cell function is no polynomial."""
    base, knots = chain.base, {QQ.zero(), QQ.one()}
    # The cell function is one polynomial on exactly those columns that these rows do not see.
    errors = defect(chain, interpolant(chain, sorted(knots), terms)).matrices()
    curvature = closure(stacked([*errors, periodic.basis]), chain.rep.matrices)
    dimension = curvature.nrows() - periodic.basis.nrows()
    if not dimension:
        return sorted(knots)

    random = Random(0)
    weights = [random.randrange(chain.field.order()) for _ in range(periodic.unseen.nrows())]
    rough = {0: (matrix(chain.field, [weights]) * periodic.unseen).transpose()}
    # A knot has at most dimension + 1 digits before its period, and at most dimension digits in it. Twice as many
    # digits make it the simplest fraction in its cell.
    depth = 4 * dimension + 4
    for length in range(1, depth + 1):
        children = {
            base * n + digit: a * column for n, column in rough.items() for digit, a in enumerate(chain.rep.matrices)
        }
        if length <= dimension + 1:
            knots.update(QQ(n) / base**length for n in children)
        rough = {n: column for n, column in children.items() if not (curvature * column).is_zero()}
        if len(rough) > _MOST_ROUGH_CELLS or len(knots) > _MOST_KNOTS:
            return None
    intervals = RealIntervalField(2 * depth * base.bit_length())
    knots.update((intervals(n, n + 1) / base**depth).simplest_rational() for n in rough)
    return sorted(knots)


def _spline_terms(piece: Piece) -> int:
    r"""Return a number of coefficients that suffices: the degree `d > 0` needs the eigenvalue `\lambda q^{1-d}`."""
    return 2 - min(piece.decomposition.spectrum.resonances(piece.eigenvalue, piece.numeration))


def _periodic_terms(piece: Piece) -> int:
    r"""Return a number of coefficients that suffices for a periodic row: its degree `e` has `q^e < |\lambda|`."""
    terms = 0
    while Modulus(piece.decomposition.stepper.base**terms) < piece.modulus:
        terms += 1
    return terms


@lru_cache(maxsize=64)
def _search(
    conjugates: Conjugates, log_power: int, terms: int, periodic_terms: int
) -> tuple[int, list[Rational]] | str:
    """Return the period and the knots of a certificate modulo a prime, or the reason why there is none.

    Modulo a prime the roots of one factor are not told apart, so one search serves them all.
    """
    sparse = conjugates.decomposition.stepper
    if sparse.is_sparse and not limits.fits(sparse.base, sparse.dimension):
        return "the machine is too large for dense matrices"
    chain = modular_chain(conjugates, log_power)
    if chain is None:
        return "no prime for the search was found"
    period = guess_period(chain.rep, periodic_terms) if periodic_terms else 1
    if period > LONGEST_PERIOD:
        return f"the period {period} is too long"
    periodic = PeriodicRows(chain.rep, period, periodic_terms)
    knots = _guess_knots(chain, periodic, terms)
    if knots is None:
        return "the cell function is no polynomial on too many cells"
    guess = _certified(chain, periodic, knots, terms)
    if guess is None:
        return "the cell function is no spline with finitely many knots"
    return period, guess.spline.knots


@lru_cache(maxsize=256)
def certificate(piece: Piece, log_power: int, elementary: bool) -> Certificate | None:
    """Return a certificate for one fluctuation, if one is found; if ``elementary``, its periodic rows must end."""
    terms, periodic_terms = _spline_terms(piece), 0 if elementary else _periodic_terms(piece)
    found = _search(piece.conjugates, log_power, terms, periodic_terms)
    if isinstance(found, str):
        kind = "elementary" if elementary else "zeta"
        _logger.info("no %s formula for the eigenvalue %s: %s", kind, piece.eigenvalue.ball(53).mid(), found)
        return None
    period, knots = found
    chain = exact_chain(piece, log_power)
    return _certified(chain, PeriodicRows(chain.rep, period, periodic_terms), knots, terms)
