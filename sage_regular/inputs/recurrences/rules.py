"""A recurrence as it was written: equations with their conditions, and initial values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sage.rings.integer_ring import ZZ
from sage.structure.element import Element
from sage.structure.parent import Parent

from .constants import constant, working_ring
from .eventual import Eventual, KnownSequences
from .faults import Fault, Source, quoting
from .formula import Formula, Function, Kind, conjunction, summands
from .pointwise import Pointwise
from .summands import Affine, Known, Place


@dataclass(frozen=True, eq=False)
class Rule:
    """``function(left(n))`` is ``right`` at each `n \\ge 0` that meets the condition.

    A rule marked ``otherwise`` applies only where no other one does.
    """

    function: Function
    left: Affine
    right: Formula
    source: Source
    variable: str = "n"
    condition: Formula = conjunction("")
    otherwise: bool = False

    @cached_property
    def summands(self) -> list[tuple[Formula, Formula | None]]:
        """The right side as pairs of a coefficient and a value of an unknown, or ``None``."""
        return summands(self.right)

    @property
    def states_range(self) -> bool:
        """Whether the condition has an inequality, and so says itself where the rule starts."""
        return self.condition.has(Kind.LESS)


@dataclass(frozen=True)
class InitialValue:
    """A value of a function, not yet taken into a ring."""

    place: Place
    value: Formula
    source: Source


@dataclass
class Recurrence:
    """Rules and initial values; ``sequences`` has the given sequences by their names."""

    rules: list[Rule] = field(default_factory=list)
    initial_values: list[InitialValue] = field(default_factory=list)
    sequences: Mapping[Function, Known] = field(default_factory=dict)

    def add(self, left: Formula, right: Formula, source: Source, variable: str, **range_: Any) -> None:
        """Add an initial value, or a rule with its ``condition`` and ``otherwise``."""
        if left.has(Kind.VARIABLE):
            self.rules.append(Rule(left.value, left_side(left, variable), right, source, variable, **range_))
        else:
            self.initial_values.append(initial_value(left, right, source))

    def values(self, ring: Parent) -> dict[Place, Element]:
        """Return the initial values in the working ring, after checking that they lie in this one."""
        work, name = working_ring(ring), "the initial value"
        values: dict[Place, Element] = {}
        for initial in self.initial_values:
            with quoting(initial.source):
                value = work(constant(Pointwise(0, self.sequences).value(initial.value, work, name), ring, name))
                if values.setdefault(initial.place, value) != value:
                    raise ValueError(f"{place_name(initial.place)} is also given as {values[initial.place]}")
        return values


def place_name(place: Place) -> str:
    """Write a function at an integer."""
    return f"{place[0]}({place[1]})"


def without_base(variable: str) -> Eventual:
    """Return a reader for linear terms, which need neither the base nor a known sequence."""
    return Eventual(KnownSequences(2, {}), variable)


def left_side(call: Formula, variable: str) -> Affine:
    """Return the argument on the left side of a rule."""
    left = without_base(variable).argument(call)
    # With these the argument could be another one for small n.
    cases = (Kind.MAXIMUM, Kind.MINIMUM, Kind.ABSOLUTE, Kind.LESS, Kind.EQUAL)
    has_variable_exponent = any(node.operands[1].has(Kind.VARIABLE) for node in call.nodes(Kind.POWER))
    if left.divisor > 1 or call.has(*cases) or has_variable_exponent:
        raise Fault("the argument on the left must not be rounded, nor have cases", call.source)
    return left


def initial_value(call: Formula, right: Formula, source: Source) -> InitialValue:
    """Return an equation whose left side has no variable."""
    argument = constant(Pointwise(0, {}).value(call.operands[0], name="the argument"), ZZ, "the argument")
    if right.has(Kind.VARIABLE, Kind.UNKNOWN):
        raise Fault(f"the initial value {right} is not a number", right.source)
    return InitialValue((call.value, int(argument)), right, source)
