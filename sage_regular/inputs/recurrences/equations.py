"""The equations of all functions of a recurrence, and the proof that its recursion ends.

See "The recursion ends" in doc/method/derivation.rst.
"""

from __future__ import annotations

from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from math import ceil

from sage.structure.parent import Parent

from ...support import limits
from .classes import Equation, equations_of
from .constants import working_ring
from .eventual import KnownSequences
from .faults import Fault, quoting
from .formula import Function
from .rules import Recurrence, Rule
from .summands import Place


class Circular(Fault):
    """The equations lead back to their own left side without dividing the argument."""


class System:
    """Equations that give each function once on each residue class, and whose recursion ends.

    ``lasting`` holds the rules that apply at infinitely many arguments; the others give base cases.
    ``cycle_bound`` is such that each cycle of values that need one another by the equations has an argument up to it.
    """

    def __init__(self, base: int, ring: Parent, recurrence: Recurrence, offset: int) -> None:
        self.base, self.ring, self.working_ring = base, ring, working_ring(ring)
        self.sequences, self.initial_values = recurrence.sequences, recurrence.values(ring)
        grouped: dict[Function, list[Rule]] = {}
        for rule in recurrence.rules:
            grouped.setdefault(rule.function, []).append(rule)
        self.functions = list(grouped)
        for rule in recurrence.rules:
            with quoting(rule.source):
                for _, call in rule.summands:
                    if call is not None and call.value not in grouped:
                        raise Fault(f"no recurrence is given for {call.value}", call.source)
        for initial in recurrence.initial_values:
            if initial.place[0] not in grouped:
                raise Fault(f"no recurrence is given for {initial.place[0]}", initial.source)
        known = KnownSequences(base, recurrence.sequences)
        self.equations = [
            equation for rules in grouped.values() for equation in equations_of(rules, known, ring, offset)
        ]
        self._by_class = {
            (equation.function, equation.left.factor, equation.left.shift): equation for equation in self.equations
        }
        self.lasting = {rule for equation in self.equations for rule in equation.natural_starts}
        self.cycle_bound = self._cycle_bound()

    def equation_at(self, function: Function, argument: int) -> tuple[Equation, int]:
        """Return the equation for the residue class of the argument, and the `q` that gives it."""
        modulus = 1
        while (function, modulus, argument % modulus) not in self._by_class:
            modulus *= self.base
        return self._by_class[function, modulus, argument % modulus], argument // modulus

    def _drift(self) -> int:
        """Bound the growth of an argument along terms that do not shrink it; refuse a cycle of them."""
        modulus = max(equation.left.factor for equation in self.equations)
        # For each function and residue, where such terms lead, and what they add to the argument.
        steps: dict[Place, list[tuple[Place, int]]] = {}
        for equation in self.equations:
            left = equation.left
            for term in equation.terms:
                if not equation.shrinks(term):
                    jump = term.argument.shift - left.shift
                    for residue in range(left.shift, modulus, left.factor):
                        target = term.function, (residue + jump) % modulus
                        steps.setdefault((equation.function, residue), []).append((target, jump))
        graph = {place: [target for target, _ in moves] for place, moves in steps.items()}
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            source = self.equation_at(*error.args[1][0])[0].rule.source
            raise Circular(
                f"in {source}: the recurrence is not well-founded as a {self.base}-regular one: "
                f"it leads back to its own left side without dividing the argument by {self.base}",
                source,
            ) from None
        drift: dict[Place, int] = {}
        for place in order:
            drift[place] = max([0] + [jump + drift[target] for target, jump in steps.get(place, [])])
        return max(drift.values(), default=0)

    def _cycle_bound(self) -> int:
        """Return the attribute ``cycle_bound``."""
        # A shrinking term leads from t to at most t/k + excess, and the next one starts at most the drift
        # higher. So the largest t at which a cycle shrinks has t <= t/k + excess + drift.
        excesses = (
            Fraction(term.argument.shift, term.argument.divisor)
            for equation in self.equations
            for term in equation.terms
            if equation.shrinks(term)
        )
        reach = max(0, ceil(max(excesses, default=0))) + self._drift()
        limits.integer(reach, "the total shift of a chain of equations", most=4 * limits.MAX_MODULUS)
        return reach * self.base // (self.base - 1)
