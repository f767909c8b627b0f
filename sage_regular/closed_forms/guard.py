"""The comparison of a formula with a certified ball, which guards against a fault in either."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from math import factorial

from sage.functions.gamma import psi2
from sage.functions.transcendental import hurwitz_zeta_func, stieltjes
from sage.misc.misc_c import prod
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.symbolic.operators import add_vararg, mul_vararg

from ..balls.accuracy import refine
from ..balls.norms import BOUNDS
from ..symbolic import expressions
from ..symbolic.user_expressions import Formula

# A formula is compared to this many bits.
_BITS = 64
# With these on top, one round is enough for most formulas: values are often small, and summands cancel.
_SPARE_BITS, _SPARE_FORMULA_BITS = 8, 112


def enclosure(formula: Expression, bits: int) -> ComplexBall:
    """Return a ball around a constant. Sage's own conversion fails on Hurwitz's zeta function and on polygamma."""
    head = formula.operator()
    if head is psi2:
        # Sage writes Hurwitz's function at an integer this way.
        order, offset = formula.operands()
        return (
            (-1) ** (int(order) + 1) * factorial(int(order)) * enclosure(order + 1, bits).zeta(enclosure(offset, bits))
        )
    if head is stieltjes:
        # Sage would give a rounded number as a ball of radius 0. This is the series of zeta without its pole.
        order, s = int(formula.operands()[0]), ComplexBallField(bits)["s"].gen()
        return (-1) ** order * factorial(order) * (1 + s)._zeta_series(order + 1, deflate=True)[order]
    if not any(head is known for known in (add_vararg, mul_vararg, operator.pow, hurwitz_zeta_func)):
        return expressions.to_ball(formula, bits)
    parts = [enclosure(operand, bits) for operand in formula.operands()]
    if head is hurwitz_zeta_func:
        return parts[0].zeta(parts[1])
    if head is operator.pow:
        return parts[0] ** parts[1]
    return sum(parts) if head is add_vararg else prod(parts)


def _length(formula: Expression) -> int:
    """Return the bits of the longest numerator or denominator in a formula."""
    fraction = expressions.rational(formula)
    return max(map(_length, formula.operands()), default=0) if fraction is None else int(fraction.height().nbits())


def check(
    formula: Expression,
    point: Mapping[Expression, Expression | int],
    certified: Callable[[int], ComplexBall],
    subject: str,
) -> None:
    """Raise an error unless a formula agrees at a point with a value that ``certified`` encloses at any precision.

    The precision rises until both balls are narrow beside the value, and beside 1, so that a huge summand hides no
    other. If that is not reached, there is a warning.
    """
    constant = Formula(formula).subs(point)
    # No ball is narrow beside 0. Long numbers can cancel to a tiny value, so they lower what is taken for 0.
    least_size = BOUNDS.one() >> (_BITS + 2 * _length(formula))

    def both(bits: int) -> list[ComplexBall]:
        own = enclosure(constant, 2 * bits + _SPARE_FORMULA_BITS)
        if not abs(own).is_finite():
            return [own]
        ball = certified(bits + _SPARE_BITS)
        if not own.overlaps(own.parent()(ball)):
            raise ArithmeticError(
                f"the formula for {subject} gives {own}, but the certified value is {ball}: "
                "this is a fault in sage_regular, please report it"
            )
        return [own, ball]

    def sizes(balls: list[ComplexBall]) -> list[RealBall]:
        return [BOUNDS(balls[0].below_abs()).min(1).max(least_size)] * len(balls)

    refine(both, sizes, _BITS, f"the ball that checks the formula for {subject}")
