"""The proof that a system defines all values without contradiction, or the error that says where it does not.

See "Where the equations hold" in doc/recurrences.rst, and "The recursion ends" in doc/method/derivation.rst.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from ...support import limits
from .classes import NAMED_AT_MOST
from .constants import whole_number
from .equations import System
from .faults import Fault, Source
from .formula import Function
from .rules import Rule, place_name
from .summands import Place
from .values import Step, Values


@dataclass(frozen=True)
class Scope:
    """Where the equations hold, beyond what their own conditions say.

    With ``thereafter`` initial values override all equations; with ``by_conditions``, those without a stated range.
    """

    offset: int | None = None
    thereafter: bool = False
    by_conditions: bool = False

    @staticmethod
    def checked(offset: Any, thereafter: Any, by_conditions: bool) -> Scope:
        """Return the scope for a user's options."""
        if thereafter not in (True, False):
            raise ValueError(f"thereafter must be True or False, not {thereafter!r}")
        if offset is not None:
            offset = whole_number(offset, "the offset", most=limits.MAX_MODULUS)
        return Scope(offset, bool(thereafter), by_conditions)

    @property
    def first(self) -> int:
        """The least `n` at which an equation is used."""
        return max(self.offset or 0, 0)


class Contradiction(Fault):
    """An initial value contradicts an equation, as does none from ``offset`` on."""

    def __init__(self, message: str, rule: Rule, offset: int) -> None:
        super().__init__(message, rule.source)
        self.rule, self.offset = rule, offset


class Missing(Fault):
    """Initial values are missing at ``places``; ``reason`` says why one of them is needed."""

    def __init__(self, places: list[Place], reason: str, source: Source) -> None:
        self.places, self.reason = sorted(places, key=_order), reason
        names = ", ".join(map(place_name, self.places[:NAMED_AT_MOST])) + ", ..." * (len(places) > NAMED_AT_MOST)
        super().__init__(f"initial values are missing for {names}: {reason}", source)


def _order(place: Place) -> tuple[int, str]:
    return place[1], str(place[0])


class Solution:
    """The solution of a system; making it raises an error unless every value is defined and consistent.

    The ``values`` satisfy each equation for all ``q >= holds_from[equation]``.
    """

    def __init__(self, system: System, scope: Scope) -> None:
        self.system, self.scope = system, scope
        self.values = Values(system, scope.first)
        self._natural_starts: dict[Rule, int] = {}
        for equation in system.equations:
            for rule, n in equation.natural_starts.items():
                self._natural_starts[rule] = max(self._natural_starts.get(rule, 0), n)
        self._check_open_values()
        self._check_overlaps()
        fixed = [place for place in (*system.initial_values, *self.values.lacks) if place[1] >= 0]
        self._check_fixed_values(fixed)
        self.holds_from = {equation: equation.start for equation in system.equations}
        for place in fixed:
            equation, q = system.equation_at(*place)
            if q >= self.holds_from[equation] and not self._agrees(place, self.values.eventual_step(place)):
                if scope.thereafter or scope.by_conditions:
                    limits.integer(q, "the last n at which a value overrides an equation", most=limits.MAX_EXCEPTION)
                self.holds_from[equation] = q + 1

    def _agrees(self, place: Place, step: Step) -> bool:
        return bool(self.values.result(step) == self.values(*place))

    def _early_places(self) -> Iterator[Place]:
        """Yield the places before the start of their equation."""
        for equation in self.system.equations:
            for q in range(equation.start):
                yield equation.function, equation.left(q)

    def _critical_places(self) -> Iterator[Place]:
        """Yield one place of every cycle, and every place whose rule may be unusable."""
        for argument in range(self.system.cycle_bound + 1):
            yield from ((function, argument) for function in self.system.functions)
        yield from self._early_places()

    def _users(self, open_places: list[Place]) -> Iterator[Place]:
        """Yield the places whose equations refer to one in the list, which may grow meanwhile."""
        for function, argument in open_places:
            for equation in self.system.equations:
                for term in equation.terms:
                    if term.function == function:
                        first = max(term.argument.reaches(argument), equation.start)
                        for q in range(first, term.argument.reaches(argument + 1)):
                            yield equation.function, equation.left(q)

    def _first_given(self) -> dict[Function, int]:
        """Return for each function the argument below which values may be left open."""
        system = self.system
        given = [place for place in system.initial_values if 0 <= place[1] <= limits.MAX_MODULUS]
        if self.scope.by_conditions:
            given += [place for place in self._early_places() if set(self.values.rules_at(place)) - system.lasting]
        # Published sequences that need no initial value often start at 1.
        default = int(self.scope.thereafter or self.scope.by_conditions)
        return {
            function: min((argument for other, argument in given if other == function), default=default)
            for function in system.functions
        }

    def _check_open_values(self) -> None:
        """Raise an error unless all values left open lie below the first given one of their function."""
        first_given, lacks = self._first_given(), self.values.lacks
        unneeded: list[Place] = []
        seen: set[Place] = set()
        missing: dict[Place, Place] = {}
        for place in chain(self._critical_places(), self._users(unneeded)):
            self.values.evaluate(place)
            if place not in lacks or place in seen:
                continue
            seen.add(place)
            if place[1] < first_given[place[0]]:
                unneeded.append(place)
                continue
            missing.setdefault(lacks[place], place)
            if len(missing) > NAMED_AT_MOST:
                break
        if missing:
            raise self._missing(missing)

    def _missing(self, missing: dict[Place, Place]) -> Missing:
        """Name the missing initial values, and say why the first is needed; ``missing`` has a user of each."""
        first = min(missing, key=_order)
        user = missing[first]
        rules = self.values.rules_at(user)
        rule = rules[0] if rules else self.system.equation_at(*user)[0].rule
        n = rule.left.reaches(user[1])
        where = f"{rule.source} at {rule.variable} = {n}"
        if user != first:
            reason = f"{place_name(first)} is needed for {place_name(user)}, by {where}"
        elif n < self.scope.first:
            reason = f"{where} is not used, since the equations start at {self.scope.first}"
        elif obstacle := self.values.step(user).obstacle:
            reason = f"{where} {obstacle}"
        else:
            reason = f"{where} leads from {place_name(first)} back to itself"
        return Missing(list(missing), reason, rule.source)

    def _disagreement(self, place: Place, rule: Rule) -> str | None:
        """Describe how a value contradicts a rule that applies there, if it does."""
        step = self.values.step_by(rule, place[1])
        if step.obstacle or self._agrees(place, step):
            return None
        assumed = [need for need in (place, *step.needs) if need in self.values.lacks]
        note = f" ({place_name(assumed[0])} is not given and was taken as 0)" if assumed else ""
        return (
            f"{place_name(place)} = {self.values(*place)} contradicts {rule.source} at "
            f"{rule.variable} = {rule.left.reaches(place[1])}, which gives {self.values.result(step)}{note}"
        )

    def _check_overlaps(self) -> None:
        """Compare the rules of a text where several apply; but base cases override a rule without a range."""
        if not self.scope.by_conditions:
            return
        lasting, initial_values = self.system.lasting, self.system.initial_values
        for place in chain(self._early_places(), (place for place in initial_values if place[1] < 0)):
            rules = self.values.rules_at(place)
            is_initial = place in initial_values
            for rule in rules if is_initial else rules[1:]:
                if is_initial and (rule in lasting or self.scope.thereafter):
                    continue  # Lasting rules are left to _check_fixed_values.
                if rule in lasting and rules[0] not in lasting and (self.scope.thereafter or not rule.states_range):
                    continue
                if message := self._disagreement(place, rule):
                    raise Fault(message, rule.source)

    def _is_base_case(self, place: Place, rule: Rule) -> bool:
        """Tell whether, with no offset given, an initial value overrides a rule at this place."""
        if any(other in self.values.lacks for other in (place, *self.values.step_by(rule, place[1]).needs)):
            return True
        equation, q = self.system.equation_at(*place)
        parts = [term.argument(q) for term in equation.terms if equation.shrinks(term)]
        return rule.left.factor == 1 and any(not 0 < part < place[1] for part in parts)

    def _must_hold(self, place: Place, rule: Rule) -> bool:
        """Tell whether a lasting rule is checked against a value that did not come from it."""
        scope = self.scope
        if scope.thereafter:
            return False
        if scope.by_conditions:
            return rule.states_range or scope.offset is not None
        if rule.left.reaches(place[1]) < max(self._natural_starts.values()):
            return False
        return scope.offset is not None or not self._is_base_case(place, rule)

    def _check_fixed_values(self, fixed: list[Place]) -> None:
        """Compare the lasting rules with the initial values, and with the open values that are taken as 0."""
        conflicts = []
        for place in fixed:
            for rule in self.values.rules_at(place):
                is_checked = rule in self.system.lasting and self._must_hold(place, rule)
                if is_checked and (message := self._disagreement(place, rule)):
                    conflicts.append((rule.left.reaches(place[1]), message, rule))
        if conflicts:
            conflicts.sort(key=lambda conflict: conflict[0])
            _, message, rule = conflicts[0]
            raise Contradiction(message, rule, conflicts[-1][0] + 1)
