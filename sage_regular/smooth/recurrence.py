"""The defining data of a smooth sequence, and its values. A weighted sequence is a recurrence without calls.

Manual: "Smooth tolls", section "The recurrence by digits".
"""

from __future__ import annotations

from functools import cached_property, partial
from operator import eq, ne
from typing import NamedTuple

from sage.misc.cachefunc import cached_method
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from ..sequences.regular import RegularSequence
from ..support.limits import integer
from ..symbolic import expressions
from .functions import NoValue, at, linear


class Rule(NamedTuple):
    """`f(factor \\cdot n + shift)` is the sum of the ``calls`` and the ``tolls``, where all ``conditions`` hold.

    A call is a coefficient and an argument of `f`. A toll is a smooth function, perhaps times a regular sequence.
    """

    factor: int
    shift: int
    calls: list[tuple[Expression, Expression]]
    tolls: list[tuple[Expression, RegularSequence | None]]
    conditions: list[Expression]
    otherwise: bool = False


class Recurrence:
    """Rules and initial values; ``name`` is the user's letter. If it ``is_weight``, a value that it lacks is 0."""

    def __init__(self, name: str, rules: list[tuple], initial: dict[int, Expression], is_weight: bool) -> None:
        self.name, self.rules, self.initial, self.is_weight = name, [Rule(*rule) for rule in rules], initial, is_weight

    def defining_data(self) -> tuple[str, list[tuple], dict[int, Expression], bool]:
        """Return the arguments that build this recurrence."""
        return self.name, list(map(tuple, self.rules)), self.initial, self.is_weight

    @cached_property
    def key(self) -> str:
        """A text that is the same in every process. It decides equality."""
        rules = [
            (x._replace(tolls=[]), [(g, y is None or y._engine.decomposition.digest) for g, y in x.tolls])
            for x in self.rules
        ]
        return repr((rules, sorted(self.initial.items()), self.is_weight))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recurrence) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def rule_at(self, index: Expression, bounds: list[Element]) -> tuple[Rule, Expression]:
        """Return the rule for an integer, or for a linear function at large `n`, and the value of its variable.

        It is the same rule for all `n` above the numbers that are added to ``bounds``.
        """

        def holds(condition: Expression, argument: Expression) -> bool:
            slope, shift = linear(at(condition.lhs() - condition.rhs(), argument, []))
            bounds.append(-shift / slope if slope else 0)
            return bool(condition.operator()(slope or shift, 0))

        slope, shift = linear(index) if index.variables() else (0, QQ(index))
        found = [(rule, (index - rule.shift) / rule.factor) for rule in self.rules]
        found = [(rule, n) for rule, n in found if (shift - rule.shift) % rule.factor == 0]
        found = [(rule, n) for rule, n in found if slope or shift >= rule.shift]
        found = [(rule, n) for rule, n in found if all(holds(condition, n) for condition in rule.conditions)]
        found = [(rule, n) for rule, n in found if not rule.otherwise] or found
        if len(found) > 1:
            raise ValueError(f"several equations define {self.name}({index}): give them ranges that do not meet")
        if not found:
            raise NoValue(f"no equation and no initial value gives {self.name}({index})")
        return found[0]

    @cached_method
    def _equation(self, index: int) -> tuple[list[tuple[Expression, int]], Expression]:
        """Return the calls and the toll that the rules give at one index."""
        rule, n = self.rule_at(SR(QQ(index)), [])
        calls = [(at(factor, n, []), int(integer(at(place, n, []), "an argument"))) for factor, place in rule.calls]
        values = (1 if x is None else _symbolic(x[int(n)]) for _, x in rule.tolls)
        toll = sum((at(smooth, n, []) * value for (smooth, _), value in zip(rule.tolls, values)), SR.zero())
        return [(coefficient, place) for coefficient, place in calls if not coefficient.is_trivial_zero()], toll

    @cached_method
    def _known(self, ring: Parent) -> dict[int, Element]:
        return {index: _converted(ring, value) for index, value in self.initial.items()}

    def value(self, index: int, ring: Parent = SR) -> Element:
        """Return a value in ``SR`` or in balls. Below the first initial value, an index without a value has 0."""
        convert, known, path = partial(_converted, ring), self._known(ring), {}
        try:
            if index not in known:
                path[index] = self._equation(index)
            while path:
                last, (calls, toll) = next(reversed(path.items()))
                if (needed := next((place for _, place in calls if place not in known), None)) is None:
                    total = sum((convert(coefficient) * known[place] for coefficient, place in calls), convert(toll))
                    known[last] = total.expand() if ring is SR else total
                    del path[last]
                elif needed in path:
                    raise NoValue(f"{self.name}({needed}) depends on itself")
                else:
                    path[needed] = self._equation(needed)
        except NoValue as error:
            if self.is_weight or index < min(self.initial, default=1):
                return ring.zero()
            raise ValueError(f"an initial value is missing for {self.name}({index}): {error}") from None
        return known[index]

    def check_initial_values(self) -> None:
        """Refuse an initial value that contradicts an equation within the range which that states."""
        for index, given in self.initial.items():
            try:
                relations = {condition.operator() for condition in self.rule_at(SR(QQ(index)), [])[0].conditions}
                calls, toll = self._equation(index)
                found = toll + sum(coefficient * self.value(place) for coefficient, place in calls)
            except ValueError:
                continue
            is_checked = relations - {eq, ne} and all(place >= min(self.initial) for _, place in calls)
            if is_checked and not expressions.may_be_zero(found - given):
                raise ValueError(f"{self.name}({index}) = {given} contradicts an equation, which gives {found}")


def _converted(ring: Parent, constant: Expression) -> Element:
    return constant.expand() if ring is SR else expressions.to_ball(constant, ring.precision())


def _symbolic(value: Element) -> Expression:
    """Return a value of a regular sequence as a symbolic number."""
    return SR(QQ(value)) if value in QQ else expressions.number(QQbar(value), "a value")
