"""The symbolic expressions that users get. Each mends what Sage would do wrong with it, and is otherwise Sage's own.

Whatever is computed from one is a plain expression again.
Manual: "Closed forms", and "Values and substitution" in "Computing with expansions".
"""

from __future__ import annotations

from typing import Any, NoReturn

from sage.functions.other import ceil, floor
from sage.structure.parent import Parent
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from ..number_fields.fields import has_floats
from .exponents import Exponent
from .notation import Notation


class _StoredPlainly(Expression):
    """An expression that is stored as one of Sage's, so that opening it needs none of these classes."""

    def __init__(self, expression: Expression) -> None:
        super().__init__(SR, expression)

    def _plain(self) -> Expression:
        return Expression(SR, self)

    def __reduce__(self) -> tuple[type, tuple[Parent, Expression]]:
        return Expression, (SR, self._plain())


class Formula(_StoredPlainly):
    """A closed form. Its LaTeX is that of a report, and substituting a number decides its floors and ceilings."""

    def _latex_(self) -> str:
        notation = Notation(map(str, self.variables()))
        return notation.with_definitions(notation.expression(self._plain()))

    def subs(self, *args: Any, **kwds: Any) -> Formula:
        """Substitute as Sage does. A floor that was left would be taken of a rounded number by ``float``."""
        return Formula(_with_exact_steps(self._plain().subs(*args, **kwds)))

    substitute = subs


class ValueWithOrder(_StoredPlainly):
    """The value of an expansion with an O-term. Sage's conversion of ``Order`` to a ball recurses without end."""

    def _arb_(self, balls: Parent) -> NoReturn:
        raise TypeError(
            "an O-term bounds no single value, so there is no ball around this one: "
            "expand the sequence with explicit_error=True and use enclosure(), or substitute into exact_part()"
        )


def _with_exact_steps(expression: Expression) -> Expression:
    """Return the expression with an integer for each floor or ceiling of an exact constant that can be decided."""
    head, operands = expression.operator(), expression.operands()
    decided = [_with_exact_steps(operand) for operand in operands]
    if (head is floor or head is ceil) and not decided[0].variables() and not has_floats(decided[0]):
        try:
            # At a jump the logarithms cancel, however they are written. Elsewhere Sage decides by intervals.
            argument = Exponent.of(decided[0])
            return SR(head(argument.rational if argument.is_rational else decided[0]))
        except (TypeError, ValueError, RecursionError):
            return expression
    return expression if all(new is old for new, old in zip(decided, operands)) else SR(head(*decided))
