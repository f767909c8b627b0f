"""The sequence that identities define. The solver gets their closed parts as sequences, and what it lacks from data.

See "Known terms" in doc/notation.rst.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import islice
from operator import sub

from sage.categories.pushout import pushout
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..inputs.recurrences.constants import constant
from ..inputs.recurrences.equations import Circular, System
from ..inputs.recurrences.eventual import Eventual, KnownSequences
from ..inputs.recurrences.faults import Fault, quoting
from ..inputs.recurrences.formula import LOGARITHMS, Formula, Function, Kind, number, summands, total, variable
from ..inputs.recurrences.parameters import as_known
from ..inputs.recurrences.rules import InitialValue, Recurrence, without_base
from ..inputs.recurrences.solution import Contradiction, Missing, Scope, Solution
from ..inputs.recurrences.solver import representation, solve
from ..inputs.recurrences.summands import Known, Place, base_of, is_power
from ..inputs.recurrences.values import Values
from ..sequences.numeration_system import numeration_systems
from . import blocks
from .context import Context, Misfit
from .evaluator import Evaluator
from .identities import Identity, needed_by
from .induction import by_induction
from .operations import Value, from_index
from .shapes import is_elementary, is_irrational, line, monomials

# So many known terms go into the equations for missing values, and so often are values added.
_MOST_EQUATIONS = 64
_MOST_ROUNDS = 16


def _slopes(identity: Identity) -> list[tuple[Formula, Element]]:
    """Return the unknown values on the right whose arguments are linear, each with its slope."""
    found = []
    for call in identity.right.nodes(Kind.UNKNOWN):
        with suppress(ValueError):
            found.append((call, without_base(identity.variable).linear(call.operands[0]).slope))
    return found


def numeration(identities: list[Identity], values: Mapping[Function, Value]) -> blocks.System:
    """Return the numeration system of the known sequences, and else the one that the identities call for."""
    if given := [value.sequence for value in values.values()]:
        return min(given, key=lambda sequence: sequence._engine.language.is_complete).numeration_system()
    moduli = [identity.index.factor for identity in identities if identity.index]
    for identity in identities:
        moduli += [int(part) for _, slope in _slopes(identity) for part in (slope.denominator(), slope.numerator())]
    for node in (node for identity in identities for node in identity.whole.nodes()):
        if node.kind is Kind.BITWISE:
            return 2
        if node.kind in LOGARITHMS and node.has(Kind.VARIABLE):
            moduli.append(node.value)
        elif node.kind in (Kind.FLOOR, Kind.CEILING):
            inner = node.operands[0].replaced(lambda part: variable() if part.kind is Kind.INDEX else None)
            if is_irrational(node) and (linear := line(inner)) and linear[0] not in QQ:
                return numeration_systems.Ostrowski(linear[0])
            for index in node.nodes(Kind.INDEX):
                moduli += [int(c.denominator()) for _, _, c in monomials(node.operands[0], index.value) or ()]
    return base_of(moduli)


def recurrence_of(identities: Iterable[Identity], sequences: Mapping[Function, Known]) -> Recurrence:
    """Return identities whose left sides are unknown values as rules and initial values."""
    recurrence = Recurrence(sequences=sequences)
    for x in identities:
        with quoting(x.source):
            recurrence.add(x.left, x.right, x.source, x.variable, condition=x.condition, otherwise=x.otherwise)
    return recurrence


def _check_kind(identity: Identity) -> None:
    """Refuse the kinds of recurrences that are not regular."""
    for node in identity.whole.nodes(Kind.UNKNOWN):
        if node.operands[0].has(Kind.UNKNOWN):
            raise Fault(f"{node} is a nested call, and such a recurrence is in general not regular", node.source)
    slopes = [(call, slope) for call, slope in _slopes(identity) if 0 < slope < 1]
    root = int(slopes[0][1].denominator().perfect_power()[0]) if slopes else 0
    if len({slope for _, slope in slopes}) > 1:
        for call, slope in slopes:
            if slope.numerator() > 1 or not is_power(int(slope.denominator()), root):
                raise Fault(
                    f"{' and '.join(str(call) for call, _ in slopes)} split {identity.variable} unequally, in parts "
                    "that are no powers of one base, and such a recurrence is in general not regular",
                    call.source,
                )


def _steps_and_divides(identity: Identity) -> bool:
    factor = identity.index.factor if identity.index else 0
    return {slope == factor for _, slope in _slopes(identity) if 0 < slope <= factor} == {True, False}


class _Solver:
    """Hands a recurrence to the solver."""

    def __init__(self, evaluator: Evaluator, ring: Parent, context: Context) -> None:
        if evaluator.base is None:
            raise ValueError("the solver needs an integer base")
        self.evaluator, self.base, self.context = evaluator, evaluator.base, context
        self.ring = reduce(pushout, (value.sequence._engine.rep.ring for value in evaluator.values.values()), ring)
        self.scope = Scope(thereafter=context.thereafter, by_conditions=True)
        self._known: dict[Function, Known] = {}

    def _toll(self, formula: Formula, identity: Identity) -> Formula:
        """Return a formula without unknowns as the solver knows it, if need be as one given sequence."""
        with suppress(ValueError):
            if is_elementary(formula):
                Eventual(KnownSequences(self.base, {}), identity.variable).toll(formula, self.ring)
                return formula
        try:
            value = self.evaluator(formula)
            gaps = self.evaluator.gaps(value, self.evaluator.holds(identity.condition), formula)
        except ValueError:
            if is_elementary(formula) and not (is_irrational(formula) and formula.has(Kind.FLOOR)):
                return formula  # The solver knows more about the classes in which it is needed.
            raise
        # A given sequence has no value at a negative argument.
        first, name = 1 + max(gaps, default=-1), len(self._known)
        shifted = value.sequence.shift_left(first) if first else value.sequence
        self._known[name] = as_known(shifted, self.base, self.ring)
        return Formula(Kind.GIVEN, (variable(formula.source) - first,), formula.source, name)

    def _with_tolls(self, identity: Identity) -> Identity:
        """Return an equation as the solver knows it."""
        if not identity.left.has(Kind.VARIABLE):
            return identity
        with quoting(identity.source):
            pairs = summands(identity.right)
            if not all(map(is_elementary, (identity.condition, *(factor for factor, call in pairs if call)))):
                raise ValueError("the condition or a coefficient is not periodic")
            parts = [call * x if call else self._toll(x, identity) for x, call in pairs]
        return replace(identity, right=total(identity.right.source, *parts))

    def _with(self, recurrence: Recurrence, values: Mapping[Place, Element | int]) -> Recurrence:
        added = [InitialValue(place, number(value), "the terms") for place, value in values.items()]
        return replace(recurrence, initial_values=recurrence.initial_values + added)

    def _defects(self, recurrence: Recurrence, trial: Mapping[Place, int], with_rules: bool) -> Iterator[Element]:
        """Yield by how much trial values miss the terms and their own equations; each is affine in these values."""
        values = Values(System(self.base, self.ring, self._with(recurrence, trial), 0), 0)
        for n, term in islice(self.context.terms.items(), _MOST_EQUATIONS):
            value = values(self.context.name, max(n, 0))
            if n >= 0 and (self.context.name, n) not in values.lacks:
                yield value - constant(term, self.ring, "the term")
        for place in trial if with_rules else ():
            given = [initial.place[1] for initial in recurrence.initial_values if initial.place[0] == place[0]]
            for rule in values.rules_at(place):
                # Nobody means an equation before the first value, or T(n) = 2T(floor(n/2)) + 1 at n = 0.
                if rule.states_range or (place[1] > min(given) if given else rule.left.factor > 1):
                    step = values.step_by(rule, place[1])
                    result = values.result(step)
                    if not step.obstacle and not any(need in values.lacks for need in step.needs):
                        yield result - trial[place]

    def _forced(self, recurrence: Recurrence, places: list[Place]) -> dict[Place, Element]:
        """Return the missing values, if the terms force them, or the terms and the equations together."""
        for with_rules in (False, True):
            trials = [{place: int(place == unit) for place in places} for unit in (None, *places)]
            origin, *others = (vector(self.ring, list(self._defects(recurrence, x, with_rules))) for x in trials)
            slopes = matrix(self.ring, [other - origin for other in others])
            if slopes.rank() == len(places):
                # The first equations that fix the values are taken, so that an error can name a later term.
                some = list(slopes.pivots())
                values = slopes.matrix_from_columns(some).solve_left(vector([-origin[i] for i in some]))
                return dict(zip(places, values))
        return {}

    def _from_terms(self, places: Iterable[Place]) -> dict[Place, Element]:
        function, terms = self.context.name, self.context.terms
        return {place: terms[place[1]] for place in places if place[0] == function and place[1] in terms}

    def _completed(self, recurrence: Recurrence) -> Solution:
        for _ in range(_MOST_ROUNDS):
            try:
                solution = solve(self.base, self.ring, recurrence, self.scope)
            except Missing as error:
                if not (found := self._from_terms(error.places) or self._forced(recurrence, error.places)):
                    raise
            else:
                if not (found := self._from_terms(list(solution.values.lacks))):
                    return solution
            recurrence = self._with(recurrence, found)
        return solve(self.base, self.ring, recurrence, self.scope)

    def _too_early(self, recurrence: Recurrence) -> Iterator[Place]:
        """Yield the places whose equations lead below the first index, to a value that the text does not give."""
        values, function = Values(System(self.base, self.ring, recurrence, 0), 0), self.context.name
        given = values.system.initial_values
        for place in islice(((function, n) for n in self.context.terms if n >= 0), _MOST_EQUATIONS):
            needs = [] if place in given else values.step(place).needs
            if any(other == function and n < self.context.offset and (other, n) not in given for other, n in needs):
                yield place

    def value(self, identities: list[Identity], function: str) -> Value:
        """Return one function; it lacks the values that are left open."""
        recurrence = recurrence_of(map(self._with_tolls, identities), self._known)
        try:
            solution = self._completed(recurrence)
            self.context.check(lambda n: solution.values(self.context.name, n), _MOST_EQUATIONS)
        except ValueError:
            if not (self.context.offset and (early := self._from_terms(self._too_early(recurrence)))):
                raise
            solution = self._completed(self._with(recurrence, early))
        rep = representation(solution, function, self.ring)
        first = 1 + max((n for other, n in solution.values.lacks if other == function), default=-1)
        return from_index(self.evaluator.space._with_coefficients(rep.ring)._from_representation(rep), first)


def _as_given(identity: Identity, functions: list[str]) -> Identity:
    def given(part: Formula) -> Formula | None:
        if part.kind is not Kind.UNKNOWN or part.value not in functions:
            return None
        return Formula(Kind.GIVEN, (part.operands[0].replaced(given),), part.source, part.value)

    return replace(identity, right=identity.right.replaced(given))


def _solved_for_first(identity: Identity) -> Identity:
    """Return `a(n) - x = y` as `a(n) = y + x`."""
    if identity.left.kind is not Kind.SUM or not identity.left.operands:
        return identity
    first, *others = identity.left.operands
    return replace(identity, left=first, right=reduce(sub, others, identity.right))


def define(identities: list[Identity], function: str, evaluator: Evaluator, ring: Parent, context: Context) -> Value:
    """Return the function that the identities define; those that the evaluator has values for count as known."""
    identities = [_as_given(_solved_for_first(identity), list(map(str, evaluator.values))) for identity in identities]
    for position, identity in enumerate(identities):
        _check_kind(identity)
        if identity.function is None or (identity.place is None and not identity.left.has(Kind.VARIABLE)):
            cause = "its left side is not one value of a sequence"
            raise Fault(f"{identity.source} defines nothing: {cause}", identity.source)
        if identity.place is not None and not identity.right.has(Kind.UNKNOWN, Kind.VARIABLE):
            value = None if is_elementary(identity.right) else evaluator(identity.right)
            if value and not evaluator.gaps(value, None, identity.right):
                identities[position] = replace(identity, right=number(value.sequence[0], identity.right.source))
    if not any(identity.function == function and identity.place is None for identity in identities):
        raise ValueError(
            f"the text has no equation with a variable for {function}, such as {function}(2n) = {function}(n)"
        )
    try:
        return _Solver(evaluator, ring, context).value(identities, function)
    except (Contradiction, Missing, Misfit):
        raise
    except ValueError as error:
        refusal = error
    for helper in needed_by(identities, function)[1:]:
        if function not in (served := needed_by(identities, helper)) and any(x.function == helper for x in identities):
            own = [identity for identity in identities if identity.function in served]
            without_terms = Context(helper, thereafter=context.thereafter)
            evaluator.values[helper] = define(own, helper, evaluator, ring, without_terms)
            rest = [identity for identity in identities if identity.function != helper]
            return define(rest, function, evaluator, ring, context)
    lasting = [identity for identity in identities if identity.place is None]
    if {identity.function for identity in identities} != {function} or not all(rule.index for rule in lasting):
        raise refusal
    try:
        return by_induction(identities, evaluator, context if context.name == function else Context(function))
    except Misfit:
        raise
    except ValueError as error:
        if isinstance(refusal, Circular) and (mixed := next(filter(_steps_and_divides, lasting), None)):
            raise Fault(
                f"{mixed.source} both steps back and divides the argument, and such a recurrence is in general not "
                "regular, as that of the binary partitions shows",
                mixed.source,
            ) from None
        # The solver knows best what is wrong with a recurrence of its own kind.
        is_plain = not any(
            rule.whole.has(Kind.GIVEN, Kind.BITWISE, Kind.SUM_OVER, Kind.PRODUCT_OVER) for rule in lasting
        )
        raise (refusal if is_plain and evaluator.base and not isinstance(refusal, Circular) else error) from None
