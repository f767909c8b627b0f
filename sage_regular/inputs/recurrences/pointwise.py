"""The exact value of a formula at one integer. This defines what a formula means."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import prod

from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from .constants import check_length, constant, power
from .faults import Fault
from .formula import CALLS, CONDITIONS, EVALUATED, LOGARITHMS, Formula, Function, Kind


class Undefined(Fault):
    """The formula has no value at this integer, although it may have one at others."""


def not_regular(formula: Formula) -> Fault:
    """Return the error for a logarithm, root, reciprocal or exponential function."""
    advice = ": round a logarithm to a stated base, as in floor(log(n, 2))" if formula.kind is Kind.LOG else ""
    return Fault(f"{formula} is not a polynomial, and is not regular{advice}", formula.source)


def unsupported(formula: Formula) -> Fault:
    """Return the error for a formula that may or may not be regular."""
    return Fault(f"{formula} is not a polynomial, nor another of the accepted forms", formula.source)


def floor_log(x: Rational, base: int) -> int:
    """Return the greatest `j` with ``base^j <= x``, for positive ``x``."""
    if x >= 1:
        return int(x.floor().exact_log(base))
    # base^j <= x says that base^-j is greater than the integer ceil(1/x) - 1, which is positive.
    return -1 - int(((1 / x).ceil() - 1).exact_log(base))


class Pointwise:
    """Formulas at the integer ``n``."""

    def __init__(self, n: int, sequences: Mapping[Function, Callable[[int], Element]]) -> None:
        self.n, self.sequences = n, sequences

    def value(self, formula: Formula, ring: Parent = QQ, name: str = "the number") -> Element:
        """Return the value in a ring; ``name`` is what an error calls a number that is not in it."""
        kind, operands = formula.kind, formula.operands
        if kind is Kind.NUMBER:
            return constant(formula.value, ring, name)
        if kind is Kind.SUM:
            return check_length(sum((self.value(operand, ring, name) for operand in operands), ring.zero()))
        if kind is Kind.PRODUCT:
            if self._has_false_factor(formula):
                return ring.zero()
            factors = (self.value(operand, ring, name) for operand in operands)
            return check_length(prod(factors, start=ring.one()))
        if kind is Kind.POWER:
            base, exponent = self.value(operands[0], ring, name), self.integer(operands[1], "the exponent")
            if exponent < 0 and not base:
                raise Undefined(f"{formula} divides by zero", formula.source)
            return power(base, exponent)
        if kind is Kind.GIVEN:
            argument = self.integer(operands[0], "the argument")
            if argument < 0:
                raise Undefined(f"{formula} has a negative argument", formula.source)
            return constant(self.sequences[formula.value](argument), ring, name)
        return constant(self._rational(formula), ring, name)

    def integer(self, formula: Formula, name: str) -> int:
        """Return a value that has to be an integer."""
        value = self.value(formula, QQ, name)
        if value not in ZZ:
            raise Undefined(f"{name} {value} is not in {ZZ}", formula.source)
        return int(value)

    def holds(self, condition: Formula) -> bool:
        """Tell whether a condition is true."""
        if condition.kind is Kind.ALL:
            return all(map(self.holds, condition.operands))
        if condition.kind is Kind.NOT:
            return not self.holds(condition.operands[0])
        left, right = map(self.value, condition.operands)
        return left < right if condition.kind is Kind.LESS else left == right

    def _has_false_factor(self, formula: Formula) -> bool:
        if formula.kind is Kind.PRODUCT:
            return any(map(self._has_false_factor, formula.operands))
        return formula.kind in CONDITIONS and not self.holds(formula)

    def _rational(self, formula: Formula) -> Rational | int:
        """Return the value of an operation that is defined for rational numbers only."""
        kind = formula.kind
        if kind is Kind.VARIABLE:
            return self.n
        if kind in CONDITIONS:
            return int(self.holds(formula))
        if kind in (Kind.LOG, Kind.UNSUPPORTED, Kind.UNKNOWN, *EVALUATED):
            raise unsupported(formula)
        values = [self.value(operand) for operand in formula.operands]
        x = values[0]
        if kind is Kind.FLOOR:
            return x.floor()
        if kind is Kind.CEILING:
            return x.ceil()
        if kind is Kind.ABSOLUTE:
            return abs(x)
        if kind is Kind.MAXIMUM:
            return max(values)
        if kind is Kind.MINIMUM:
            return min(values)
        if kind is Kind.REMAINDER:
            if values[1] <= 0:
                raise Undefined(f"the modulus in {formula} is not positive", formula.source)
            return x - values[1] * (x / values[1]).floor()
        if x <= 0:
            raise Undefined(f"{formula} takes the logarithm of {x}", formula.source)
        return floor_log(x, formula.value) if kind is Kind.FLOOR_LOG else -floor_log(1 / x, formula.value)


def rational_constant(formula: Formula) -> Rational | None:
    """Return the value of a formula that is built from rational numbers alone, and else ``None``."""
    if formula.has(Kind.VARIABLE, Kind.LOG, *CALLS, *EVALUATED):
        return None
    return Pointwise(0, {}).value(formula)


def may_be_fractional(formula: Formula) -> bool:
    """Tell whether a fraction, a root or a logarithm occurs, other than in a rounding, an argument or a condition."""
    kind, operands = formula.kind, formula.operands
    if kind is Kind.NUMBER:
        return formula.value not in ZZ
    if kind is Kind.POWER:
        base, exponent = operands
        is_natural = exponent.kind is Kind.NUMBER and exponent.value in ZZ and exponent.value >= 0
        if not is_natural and (base.has(Kind.LOG, Kind.VARIABLE) or rational_constant(base) != -1):
            return True
    is_whole = kind in (*CONDITIONS, *CALLS, *LOGARITHMS, Kind.FLOOR, Kind.CEILING)
    return kind is Kind.LOG or (not is_whole and any(map(may_be_fractional, operands)))
