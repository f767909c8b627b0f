"""The values of a system, by recursion.

See "Where the equations hold" in doc/recurrences.rst.
"""

from __future__ import annotations

from dataclasses import dataclass

from sage.structure.element import Element

from .constants import check_length
from .equations import System
from .faults import quoting
from .formula import Function, Kind
from .pointwise import Pointwise, Undefined
from .rules import Rule
from .summands import Place


@dataclass(frozen=True)
class Step:
    """A right side at one integer: a number plus multiples of unknown values. ``obstacle`` says why there is none."""

    toll: Element | int = 0
    terms: tuple[tuple[Element, Place], ...] = ()
    obstacle: str | None = None

    @property
    def needs(self) -> list[Place]:
        return [place for _, place in self.terms]


class Values:
    """The values that the initial values and the rules define, computed on demand.

    ``lacks`` has the values met so far that are left open, each with an initial value whose absence is the cause.
    """

    def __init__(self, system: System, offset: int) -> None:
        self.system, self.offset = system, offset
        self.lacks: dict[Place, Place] = {}
        self._values = dict(system.initial_values)

    def __call__(self, function: Function, argument: int) -> Element:
        """Return a value, or 0 for one that is left open."""
        self.evaluate((function, argument))
        return self._values.get((function, argument), self.system.working_ring.zero())

    def rules_at(self, place: Place) -> list[Rule]:
        """Return the rules that apply at a place; the first gives its value unless that is an initial value."""
        system, argument = self.system, place[1]
        found = []
        for rule in system.equation_at(*place)[0].candidates:
            n = rule.left.reaches(argument)
            if rule in system.lasting:
                reached = argument >= 0 and n >= self.offset
            else:
                # A base case such as "0 for n < 1" also gives values at negative arguments.
                reached = n >= 0 if argument >= 0 else not rule.right.has(Kind.UNKNOWN)
            with quoting(rule.source):
                if reached and Pointwise(n, system.sequences).holds(rule.condition):
                    found.append(rule)
        if regular := [rule for rule in found if not rule.otherwise]:
            return sorted(regular, key=lambda rule: rule in system.lasting)
        return [] if place in system.initial_values else found[:1]

    def step_by(self, rule: Rule, argument: int) -> Step:
        """Return the right side of a rule that applies at this argument."""
        system = self.system
        equation, q = system.equation_at(rule.function, argument)
        if q >= equation.start:
            return self.eventual_step((rule.function, argument))
        at, ring = Pointwise(rule.left.reaches(argument), system.sequences), system.working_ring
        toll, terms = ring.zero(), []
        with quoting(rule.source):
            try:
                for formula, call in rule.summands:
                    factor = at.value(formula, ring)
                    if call is None:
                        toll += factor
                    elif factor:
                        terms.append((factor, (call.value, at.integer(call.operands[0], "the argument"))))
            except Undefined as error:
                return Step(obstacle=f"is undefined: {error}")
        for _, place in terms:
            if place[1] < 0 and place not in system.initial_values and not self.rules_at(place):
                return Step(obstacle="has a negative argument")
        return Step(toll, tuple(terms))

    def eventual_step(self, place: Place) -> Step:
        """Return the right side at a place from which on its equation is valid."""
        equation, q = self.system.equation_at(*place)
        terms = [(term.coefficient(q), (term.function, term.argument(q))) for term in equation.terms]
        return Step(equation.toll(q), tuple(term for term in terms if term[0]))

    def step(self, place: Place) -> Step:
        """Return the right side that gives the value at a place."""
        equation, q = self.system.equation_at(*place)
        if q >= equation.start:
            return self.eventual_step(place)
        rules = self.rules_at(place)
        return self.step_by(rules[0], place[1]) if rules else Step(obstacle="does not apply")

    def result(self, step: Step) -> Element:
        """Return the value of a right side that has no obstacle."""
        return sum((factor * self(*place) for factor, place in step.terms), step.toll)

    def evaluate(self, wanted: Place) -> None:
        """Find a value or enter it in ``lacks``, by a depth-first search without recursion."""
        stack = [wanted]
        entered: dict[Place, Step] = {}
        while stack:
            place = stack[-1]
            if place in self._values or place in self.lacks:
                stack.pop()
            elif place not in entered:
                entered[place] = step = self.step(place)
                if step.obstacle:
                    self.lacks[place] = place
                stack += [need for need in step.needs if need not in entered]
            elif unknown := [need for need in entered[place].needs if need not in self._values]:
                # One that is in neither table is still on the stack, so it needs itself.
                self.lacks[place] = self.lacks.get(unknown[0], unknown[0])
            else:
                self._values[place] = check_length(self.result(entered[place]))
