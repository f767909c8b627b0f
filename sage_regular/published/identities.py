"""The identities of a text, which may define a sequence or claim something about it."""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial

from sage.rings.rational_field import QQ

from ..inputs.recurrences.faults import Fault, Source
from ..inputs.recurrences.formula import Formula, Kind, compared, conjunction, is_multiple, negation
from ..inputs.recurrences.pointwise import Pointwise, Undefined
from ..inputs.recurrences.rules import left_side, without_base
from ..inputs.recurrences.summands import Affine
from ..support import limits
from ..support.graphs import reachable
from .shapes import is_elementary


@dataclass(frozen=True, eq=False)
class Identity:
    """``left`` equals ``right`` at each `n \\ge 0` that meets the condition."""

    left: Formula
    right: Formula
    condition: Formula
    source: Source
    variable: str
    otherwise: bool
    states_range: bool

    @property
    def function(self) -> str | None:
        """The unknown function, if the left side is one of its values."""
        return self.left.value if self.left.kind is Kind.UNKNOWN else None

    @cached_property
    def index(self) -> Affine | None:
        """The argument on the left side, if it is `an + b` with a positive `a`."""
        with suppress(ValueError):
            return left_side(self.left, self.variable) if self.function else None
        return None

    @property
    def place(self) -> int | None:
        """The argument on the left side, if it is a number."""
        is_fixed = self.function and is_elementary(self.left.operands[0]) and not self.left.has(Kind.VARIABLE)
        return Pointwise(0, {}).integer(self.left.operands[0], "the argument") if is_fixed else None

    @property
    def is_base_case(self) -> bool:
        """Whether the condition is plainly false for all large `n`."""
        with suppress(ValueError):
            return is_elementary(self.condition) and not without_base(self.variable).polynomial(self.condition)
        return False

    @property
    def whole(self) -> Formula:
        """A formula that has all its parts."""
        return self.left + self.right + self.condition

    def check_range(self, places: Container[int]) -> None:
        """Refuse a range that starts at a negative `n` whose index is one of the places: no rule is used there."""
        if not (index := self.index) or not is_elementary(self.condition):
            return
        name = self.variable
        for n in range(-min(index.shift // index.factor, limits.MAX_EXCEPTION), 0):
            with suppress(Undefined):
                is_meant = index(n) in places and Pointwise(n, {}).holds(self.condition)
                # A residue class, or a range without a lower bound, also holds far below.
                if is_meant and not Pointwise(n - factorial(100), {}).holds(self.condition):
                    raise Fault(f"the range includes {name} = {n}: shift it to start at {name} >= 0", self.source)

    def seen_from(self, argument: Formula) -> tuple[Formula, Formula]:
        """Return the condition that the left side is the value at an argument, and the right side there."""
        index, source = self.index, self.source
        assert index is not None
        if index == Affine(1, 0):
            return self.condition.at(argument), self.right.at(argument)
        multiple = replace(argument, source=source) - index.shift
        n = (multiple * QQ((1, index.factor))).under(Kind.FLOOR)
        fits = is_multiple(source, multiple, index.factor), compared(source, multiple, ">=", 0)
        return conjunction(source, *fits, self.condition.at(n)), self.right.at(n)


def with_precedence(identities: list[Identity], thereafter: bool = False) -> list[Identity]:
    """Return the identities, with conditions that also say where they give way to initial values and other cases."""
    result = []
    for position, identity in enumerate(identities):
        source, conditions = identity.source, [identity.condition]
        if identity.otherwise and not identity.index:
            raise Fault("after 'otherwise' the left side must be one value, such as a(2n)", source)
        if identity.index:
            argument, yields = identity.left.operands[0], thereafter or not identity.states_range
            others = [other for other in identities if other is not identity and other.function == identity.function]
            places = [other.place for other in others if other.place is not None]
            if places and (yields or identity.otherwise):
                conditions += [compared(source, argument, "!=", place) for place in places]
                # A sequence whose first value is at 1 has no equation at 0.
                conditions += [compared(source, argument, ">", 0)] * (min(places) == 1)
            for other in others:
                is_first = identity.otherwise or (yields and other.is_base_case and not identity.is_base_case)
                is_earlier_case = identity.otherwise and other in identities[:position] and other.source != source
                if is_first and other.index and (is_earlier_case or not other.otherwise):
                    conditions.append(negation(other.seen_from(argument)[0]))
        result.append(replace(identity, condition=conjunction(source, *conditions)))
    return result


def needed_by(identities: list[Identity], function: str) -> list[str]:
    """Return a function and all that its equations lead to."""
    uses = [(x.function, call.value) for x in identities for call in x.whole.nodes(Kind.UNKNOWN)]
    return reachable([function], lambda name: [used for user, used in uses if user == name])
