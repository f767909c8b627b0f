"""The comparison of a formula with a certified ball, which guards against a fault in either."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression

from ..balls.accuracy import refine
from ..balls.norms import BOUNDS
from ..symbolic import expressions
from ..symbolic.user_expressions import Formula

# A formula is compared to this many bits.
_BITS = 64
# With these on top, one round is enough for most formulas: values are often small, and summands cancel.
_SPARE_BITS, _SPARE_FORMULA_BITS = 24, 112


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
        own = expressions.to_ball(constant, 2 * bits + _SPARE_FORMULA_BITS)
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
