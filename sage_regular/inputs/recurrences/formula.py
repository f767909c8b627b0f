"""Right sides and conditions as trees, which are the same for text and for Sage's syntax."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from sage.rings.rational import Rational

from .faults import Fault, Source

# The name of an unknown or given sequence: a string, or a symbolic function of Sage.
Function = Hashable


class Kind(Enum):
    """What a node of a formula does with its operands."""

    NUMBER = auto()  # ``value``, as the user gave it
    VARIABLE = auto()
    UNKNOWN = auto()  # the unknown function ``value``
    GIVEN = auto()  # the given regular sequence that is named ``value``
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    FLOOR = auto()
    CEILING = auto()
    REMAINDER = auto()
    ABSOLUTE = auto()
    MAXIMUM = auto()
    MINIMUM = auto()
    LOG = auto()  # not rounded, and so never accepted
    FLOOR_LOG = auto()  # to the base ``value``
    CEILING_LOG = auto()
    UNSUPPORTED = auto()
    BITWISE = auto()  # ``value`` is the operation
    SUM_OVER = auto()  # of a term, from a lower bound, up to an upper one if there is one; ``value`` names the index
    PRODUCT_OVER = auto()
    INDEX = auto()  # of the sum or product with the same ``value``
    # Conditions have the values 1 and 0.
    LESS = auto()
    EQUAL = auto()
    NOT = auto()
    ALL = auto()


CONDITIONS = (Kind.LESS, Kind.EQUAL, Kind.NOT, Kind.ALL)
CALLS = (Kind.UNKNOWN, Kind.GIVEN)
LOGARITHMS = (Kind.FLOOR_LOG, Kind.CEILING_LOG)
# The solver does not know these; ``published`` evaluates them to sequences.
EVALUATED = (Kind.BITWISE, Kind.SUM_OVER, Kind.PRODUCT_OVER, Kind.INDEX)


@dataclass(eq=False)
class Formula:
    """A function of one integer variable. ``size`` and ``depth`` count a shared operand each time it occurs.

    Sums, differences and products, also with numbers, have the source of the first formula in them.
    """

    kind: Kind
    operands: tuple[Formula, ...]
    source: Source
    value: Any = None
    size: int = field(init=False)
    depth: int = field(init=False)
    kinds: frozenset[Kind] = field(init=False)

    def __post_init__(self) -> None:
        self.size = 1 + sum(operand.size for operand in self.operands)
        self.depth = 1 + max((operand.depth for operand in self.operands), default=0)
        self.kinds = frozenset([self.kind]).union(*(operand.kinds for operand in self.operands))

    def __str__(self) -> str:
        return str(self.source)

    def __add__(self, other: Any) -> Formula:
        return total(self.source, self, _lifted(other))

    def __sub__(self, other: Any) -> Formula:
        return self + _lifted(other) * -1

    def __mul__(self, other: Any) -> Formula:
        return product(self.source, self, _lifted(other))

    def under(self, kind: Kind, value: Any = None) -> Formula:
        """Return a node with this formula as its one operand, such as its floor."""
        return Formula(kind, (self,), self.source, value)

    def has(self, *kinds: Kind) -> bool:
        """Tell whether a node of one of these kinds occurs."""
        return not self.kinds.isdisjoint(kinds)

    def nodes(self, *kinds: Kind) -> Iterator[Formula]:
        """Yield the formula and all its parts, or those of some kinds."""
        if not kinds or self.kind in kinds:
            yield self
        for operand in self.operands:
            yield from operand.nodes(*kinds)

    def replaced(self, new: Callable[[Formula], Formula | None]) -> Formula:
        """Return the formula with ``new(part)`` for each outermost part at which that is not ``None``."""
        operands = (operand.replaced(new) for operand in self.operands)
        return new(self) or Formula(self.kind, tuple(operands), self.source, self.value)

    def at(self, argument: Formula, index: object = None) -> Formula:
        """Return the formula with another one for its variable, or for the index of a sum."""
        kind = Kind.VARIABLE if index is None else Kind.INDEX
        return self.replaced(lambda part: argument if part.kind is kind and part.value is index else None)


def number(value: Any, source: Source = None) -> Formula:
    """Return a constant, which is checked only when its ring is known."""
    return Formula(Kind.NUMBER, (), value if source is None else source, value)


def _lifted(operand: Any) -> Formula:
    return operand if isinstance(operand, Formula) else number(operand)


def variable(name: Source = "n") -> Formula:
    """Return the variable."""
    return Formula(Kind.VARIABLE, (), name)


def total(source: Source, *summands: Formula) -> Formula:
    """Return a sum."""
    return Formula(Kind.SUM, summands, source)


def product(source: Source, *factors: Formula) -> Formula:
    """Return a product. It is 0 where a factor is a false condition, even if another is undefined there."""
    return Formula(Kind.PRODUCT, factors, source)


def reciprocal(source: Source, denominator: Formula) -> Formula:
    """Return 1 divided by a formula."""
    return Formula(Kind.POWER, (denominator, number(-1)), source)


def affine(source: Source, factor: Rational | int, shift: Rational | int) -> Formula:
    """Return ``factor * n + shift``."""
    return total(source, product(source, number(factor), variable()), number(shift))


def negation(condition: Formula) -> Formula:
    """Return the opposite of a condition."""
    return condition.under(Kind.NOT)


def conjunction(source: Source, *conditions: Formula) -> Formula:
    """Return the condition that all these hold; without any, it is true."""
    return Formula(Kind.ALL, conditions, source)


def disjunction(source: Source, *conditions: Formula) -> Formula:
    """Return the condition that one of these holds."""
    return negation(conjunction(source, *map(negation, conditions)))


def compared(source: Source, left: Formula, relation: str, right: Any) -> Formula:
    """Return the condition that a relation such as ``=``, ``!=`` or ``<=`` holds; the right side may be a number."""
    sides = left, _lifted(right)
    kind = Kind.LESS if relation in ("<", "<=", ">", ">=") else Kind.EQUAL
    result = Formula(kind, sides[::-1] if relation in (">", "<=") else sides, source)
    return negation(result) if relation in ("<=", ">=", "!=", "<>") else result


def is_multiple(source: Source, multiple: Formula, divisor: Any) -> Formula:
    """Return the condition that the divisor leaves no remainder."""
    return compared(source, Formula(Kind.REMAINDER, (multiple, _lifted(divisor)), source), "=", 0)


def binomial(source: Source, top: Formula, bottom: int) -> Formula:
    """Return a binomial coefficient as the polynomial in ``top`` that it is."""
    falling = [total(source, top, number(-i)) for i in range(bottom)]
    return product(source, *falling, *(reciprocal(source, number(i + 1)) for i in range(bottom)))


def summands(formula: Formula) -> list[tuple[Formula, Formula | None]]:
    """Split a right side into pairs of a coefficient and a value of an unknown; the toll's parts have no value."""
    if not formula.has(Kind.UNKNOWN):
        return [(formula, None)]
    if formula.kind is Kind.UNKNOWN:
        return [(number(1), formula)]
    if formula.kind is Kind.SUM:
        return [summand for operand in formula.operands for summand in summands(operand)]
    inner = [operand for operand in formula.operands if operand.has(Kind.UNKNOWN)]
    if formula.kind is not Kind.PRODUCT or len(inner) > 1:
        raise Fault(f"the term {formula} is not linear", formula.source)
    outer = [operand for operand in formula.operands if operand is not inner[0]]
    source = outer[0].source if len(outer) == 1 else formula.source
    return [(product(source, *outer, coefficient), call) for coefficient, call in summands(inner[0])]
