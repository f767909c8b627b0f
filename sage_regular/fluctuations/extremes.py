"""The extreme values of a real polynomial in atoms, and their places.

Manual: "Values and extrema", section "Extrema without a period".
"""

from __future__ import annotations

from math import prod

from sage.arith.functions import lcm
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall, RealBallField
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..errors import PrecisionError
from ..numerics.extrema import PieceProblem
from ..numerics.lines import Line, Objective
from ..numerics.piece_fluctuation import PieceFluctuation
from ..numerics.search import Problem
from ..support.progress import ongoing
from ..symbolic import expressions
from .piece_atoms import as_piece_atom
from .polynomials import AtomPolynomial

_GUARD_BITS = 16


def _angle(fluctuation: PieceFluctuation) -> Rational | None:
    r"""Return the angle of the phase divided by `2\pi`, if that is rational."""
    return fluctuation.piece.eigenvalue.rational_angle if fluctuation.with_phase else Rational(0)


def _flat(constant: Expression | int, bits: int) -> Line:
    return Line.flat(expressions.to_ball(SR(constant), 2 * bits))


def _on_lines(polynomial: AtomPolynomial, places: dict[PieceFluctuation, int], bits: int) -> Objective:
    """Return the polynomial as a function of a list of lines; a fluctuation without a place in it counts as 0."""
    zero = _flat(0, bits)
    terms = [(monomial, _flat(constant, bits)) for monomial, constant in polynomial.terms.items()]
    parts = {atom: as_piece_atom(atom).piece_fluctuations for atom in polynomial.atoms}
    own_places = {atom: [places[part] for part in own if part in places] for atom, own in parts.items()}

    def evaluate(lines: list[Line]) -> Line:
        atoms = {atom: sum((lines[i] for i in indices), zero) for atom, indices in own_places.items()}
        return sum((prod((atoms[atom] for atom in monomial), start=factor) for monomial, factor in terms), zero)

    return evaluate


def _problem(polynomial: AtomPolynomial, sign: int, bits: int) -> Problem:
    """Return the objective whose supremum is that of the polynomial times the sign.

    The phase of a pair of eigenvalues at an irrational angle is dense in the circle while `u` steps by
    the period of the rest. So such a pair adds twice the absolute value of one of its components.
    """
    signed = polynomial * AtomPolynomial.of(sign)
    if found := next(filter(None, (atom.problem(signed) for atom in polynomial.atoms)), None):
        return found
    fluctuations = [own for atom in polynomial.atoms for own in as_piece_atom(atom).piece_fluctuations]
    if len({own.numeration for own in fluctuations}) > 1:
        raise NotImplementedError("extrema are not available for fluctuations of different numeration systems together")
    periodic = [own for own in fluctuations if _angle(own) is not None]
    rotating = [own for own in fluctuations if _angle(own) is None]
    if rotating and (len({own.piece.eigenvalue for own in rotating}) > 2 or not polynomial.is_linear):
        raise NotImplementedError(
            "with eigenvalues at irrational angles, the extrema are only known if there is one pair of them "
            "and no product of fluctuations"
        )
    rotating = [own for own in rotating if own.piece.eigenvalue.isolating.imag() > 0]

    periodic_part = _on_lines(signed, {own: i for i, own in enumerate(periodic)}, bits)
    doubled = AtomPolynomial((monomial, 2 * constant) for monomial, constant in polynomial.terms.items() if monomial)
    rotating_part = _on_lines(doubled, {own: i for i, own in enumerate(rotating, start=len(periodic))}, bits)

    def objective(lines: list[Line]) -> Line:
        return periodic_part(lines) + abs(rotating_part(lines)) if rotating else periodic_part(lines)

    period = lcm([Rational(_angle(own)).denominator() for own in periodic])
    return PieceProblem(periodic + rotating, objective, polynomial.is_linear and not rotating, int(period))


def _bits(size: RealBall, prec: int) -> int:
    return prec + _GUARD_BITS + max(0, -int(size.mid().log2()))


@ongoing("extremum")
def extreme_value(polynomial: AtomPolynomial, sign: int, size: RealBall, prec: int) -> RealBall:
    """Enclose the supremum for sign 1 and the infimum for sign -1."""
    bits = _bits(size, prec)
    if not polynomial.atoms:
        return expressions.to_ball(polynomial.constant_term, 2 * bits).real()
    result = sign * _problem(polynomial, sign, bits).supremum(size >> (prec - 1), bits)
    if not result.is_finite():
        raise PrecisionError("no finite enclosure of the extremum was found")
    return result


@ongoing("extremum")
def extreme_places(polynomial: AtomPolynomial, sign: int, size: RealBall, prec: int, period: int) -> list[RealBall]:
    """Return ascending balls that hold all points of ``[0, period]`` where that value is taken or approached."""
    # Near a smooth extremum, the values differ by the square of the distance.
    bits, reals = _bits(size, 2 * prec), RealBallField(prec + _GUARD_BITS)
    problem = _problem(polynomial, sign, bits)
    stride, ends = polynomial.atoms[0].numeration.stride, []
    lap = stride * problem.period
    for place in problem.places(size >> (2 * prec), bits, prec):
        lower, upper = (stride * end.exact_rational() for end in place.endpoints())
        for laps in range(((lower - period) / lap).ceil(), (upper / lap).floor() + 1):
            ends.append((max(lower - laps * lap, 0), min(upper - laps * lap, period)))
    merged: list[list[Rational]] = []
    for lower, upper in sorted(ends):
        if merged and lower <= merged[-1][1] + Rational(2) ** -prec:
            merged[-1][1] = max(merged[-1][1], upper)
        else:
            merged.append([lower, upper])
    return [reals(lower).union(reals(upper)) for lower, upper in merged]
