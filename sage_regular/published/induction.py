"""Recurrences that the solver does not take: find a candidate, and prove by induction that it is the solution.

See "Proof by induction" in doc/method/derivation.rst.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..errors import WeakResultWarning
from ..inputs.recurrences.constants import constant
from ..inputs.recurrences.faults import Fault, quoting
from ..inputs.recurrences.formula import EVALUATED, Formula, Function, Kind, compared, number, summands, variable
from ..inputs.recurrences.pointwise import Pointwise, Undefined, rational_constant
from ..inputs.recurrences.rules import Recurrence
from ..inputs.recurrences.solution import Missing
from ..support import limits
from .blocks import Regular, finite
from .context import Context
from .evaluator import Evaluator
from .generating_functions import POLYNOMIALS, Series
from .identities import Identity, with_precedence
from .operations import Table, Value, first_nonzero, from_index, support
from .shapes import line

# A candidate is sought that fits so many values, which is enough for dimensions up to about 20.
_FITTED_PER_DIGIT, _MOST_FITTED = 400, 5_000
# Larger values, as squares of earlier ones soon are, make the search and the proof slow.
_MOST_BITS = 100


def _lags(rule: Identity) -> Polynomial | None:
    """Return `1 - \\sum c_j x^j` if the unknown occurs only as `c_j` times the value `j` places before the left one."""
    result, index = POLYNOMIALS.one(), rule.index
    with suppress(ValueError):
        for factor, call in summands(rule.right):
            if call is not None:
                linear, coefficient = line(call.operands[0]), rational_constant(factor)
                if not (index and linear and coefficient is not None and linear[0] == index.factor):
                    return None
                lag = limits.integer(QQ(index.shift - linear[1]), "the step back", 1, limits.MAX_SERIES_DEGREE)
                result -= coefficient * POLYNOMIALS.gen() ** lag
        return result
    return None


class _Induction:
    """The equations of one function, each as a condition on the index and the value there."""

    def __init__(self, identities: list[Identity], evaluator: Evaluator, context: Context) -> None:
        self.evaluator, self.context, self.function = evaluator, context, context.name
        given = Recurrence()
        for identity in identities:
            if identity.place is not None:
                with quoting(identity.source):
                    given.add(identity.left, identity.right, identity.source, identity.variable)
        self.initial = {n: value for (_, n), value in given.values(QQ).items()}
        limits.integer(evaluator.space._tuples.base, "the base of such a recurrence", most=limits.MAX_PART_DIMENSION)
        limits.integer(max(self.initial, default=0), "the index of an initial value", most=limits.MAX_EXCEPTION)
        rules = [rule for rule in with_precedence(identities, context.thereafter) if rule.place is None]
        cases = [(rule, *rule.seen_from(variable())) for rule in rules]
        self.cases = [(rule, where.replaced(self._named), right.replaced(self._named)) for rule, where, right in cases]
        self.source = rules[-1].source
        self.guards = [evaluator.holds(condition) for _, condition, _ in self.cases]
        # What cannot be evaluated even for a constant sequence is refused before the search.
        evaluator.values[self.function] = Value(evaluator.one)
        self.descents = [self._descent(right, guard) for (_, _, right), guard in zip(self.cases, self.guards)]
        self._guards = [Table(Value(guard)) for guard in self.guards]
        self._tables: dict[Function, Callable[[int], Element]] = {f: Table(x) for f, x in evaluator.values.items()}
        self._tables[self.function] = self._earlier
        self._values: list[Element | None] = []

    def _named(self, part: Formula) -> Formula | None:
        """Return a sum, a bit operation or an irrational floor as a given sequence, and so the unknown one."""
        if part.kind is Kind.UNKNOWN:
            return Formula(Kind.GIVEN, (part.operands[0].replaced(self._named),), part.source, part.value)
        is_rounded = part.kind in (Kind.FLOOR, Kind.CEILING) and self.evaluator.base is None
        if part.kind not in EVALUATED and not (is_rounded and not part.has(Kind.UNKNOWN)):
            return None
        self.evaluator.values[part] = self.evaluator(part)
        return Formula(Kind.GIVEN, (variable(),), part.source, part)

    def _descent(self, right: Formula, guard: Regular) -> Regular:
        """Return where a case applies and needs only earlier values; it must do so for all large `n`."""
        evaluator, source = self.evaluator, right.source
        evaluator.gaps(evaluator(right), guard, right)
        for call in filter(self._is_own, right.nodes()):
            earlier = evaluator.times(guard, evaluator.holds(compared(source, call.operands[0], "<", variable())))
            if support(guard - earlier) is None:
                raise Fault(f"the recurrence is not well-founded: {call} is not an earlier value", self.source)
            guard = earlier
        return guard

    def _earlier(self, n: int) -> Element:
        if n >= len(self._values) or self._values[n] is None:
            raise Undefined(f"{self.function}({n}) is not known yet", "")
        return self._values[n]

    def _next(self, n: int) -> Element | None:
        """Return the value at `n` from the earlier ones, or ``None`` if it may be left open."""
        if n in self.initial:
            return self.initial[n]
        for (rule, _, right), guard in zip(self.cases, self._guards):
            if guard(n):
                with quoting(rule.source), suppress(Undefined):
                    return Pointwise(n, self._tables).value(right)
        if n in self.context.terms:
            return constant(self.context.terms[n], QQ, "the term")
        if n < min(self.initial, default=max(self.context.offset, 1)):
            return None
        place = n - 1 if n and self._values[-1] is None else n
        reason = f"no equation gives {self.function}({n}) from earlier values"
        raise Missing([(self.function, place)], reason, self.source)

    def term(self, n: int) -> Element:
        """Return a value, or 0 for one that is left open."""
        while len(self._values) <= n:
            self._values.append(value := self._next(len(self._values)))
            if value and value.height().nbits() > _MOST_BITS:
                raise ValueError(f"no regular sequence is sought whose first values are above {_MOST_BITS} bits")
        return self._values[n] or QQ(0)

    def _is_own(self, part: Formula) -> bool:
        return part.kind is Kind.GIVEN and part.value == self.function

    def summed(self) -> Regular | None:
        """Return the candidate for equations that all go back by the same steps, if at all: `A(x) = T(x)/P(x)`."""
        evaluator, sequence, rest, polynomials = self.evaluator, 0 * self.evaluator.one, self.evaluator.one, set()
        for (rule, _, right), guard in zip(self.cases, self.guards):
            if not rule.is_base_case:
                polynomials.add(_lags(rule))
                if None in polynomials or len(polynomials) > 1:
                    return None
                toll = evaluator(right.replaced(lambda part: number(0) if self._is_own(part) else None))
                share = evaluator.times(rest, guard, toll.domain)
                sequence, rest = sequence + evaluator.times(share, toll.sequence), rest - share
        if not polynomials or (early := support(rest)) is None:
            return None
        lags: Polynomial = polynomials.pop()
        count = max([self.context.offset, *early, *self.initial]) + lags.degree() + 2
        first = lags * POLYNOMIALS(list(map(self.term, range(count))))
        sequence += finite({n: first[n] - sequence[n] for n in range(count)}, evaluator.system)
        while not lags(1):
            sequence, lags = sequence.partial_sums(include_n=True), lags // POLYNOMIALS([1, -1])
        if lags != 1 and not (evaluator.base and lags.monic().denominator() == 1):
            return None
        if lags != 1 and not lags.monic().change_ring(ZZ).is_cyclotomic_product():
            cause = "only steps back, and its solutions in general grow exponentially: not regular"
            raise Fault(f"{self.source} {cause}", self.source)
        return sequence if lags == 1 else Series(sequence, 1 / lags).sequence()

    def proved(self, candidate: Regular) -> Value | None:
        """Return the candidate if it satisfies each equation, and these lead from the first values to all others."""
        evaluator, rest = self.evaluator, self.evaluator.one
        self.term(max([self.context.offset, 1, *self.initial]))
        first = max((n + 1 for n, value in enumerate(self._values) if value is None), default=0)
        result = evaluator.values[self.function] = from_index(candidate, first)
        for (rule, _, right), guard, descent in zip(self.cases, self.guards, self.descents):
            source = rule.source
            defect = evaluator(variable(source).under(Kind.GIVEN, self.function) - right)
            usable = evaluator.times(descent, defect.domain)
            evaluator.gaps(Value(candidate, usable), guard, right)
            wrong = evaluator.times(defect.sequence, *((guard, defect.domain) if rule.states_range else (usable,)))
            if (n := first_nonzero(wrong)) is not None and n < _FITTED_PER_DIGIT:
                raise Fault(f"{self.function}({n}) = {self.term(n)} contradicts {source}", source)
            if n is not None:
                return None
            rest = rest - evaluator.times(rest, usable)
        if (early := support(rest)) is None:
            raise ValueError(f"no equation gives {self.function}(n) from earlier values at some large n")
        return result if all(candidate[n] == self.term(n) for n in range(max([*early, *self.initial, 0]) + 1)) else None


def by_induction(identities: list[Identity], evaluator: Evaluator, context: Context) -> Value:
    """Return the one function of the identities."""
    induction = _Induction(identities, evaluator, context)
    count = min(_FITTED_PER_DIGIT * evaluator.space._tuples.base, _MOST_FITTED)
    replace(context, terms={n: term for n, term in context.terms.items() if n < count}).check(induction.term)
    if (candidate := induction.summed()) is None:
        values = list(map(induction.term, range(count)))
        with suppress(ValueError, RuntimeError), warnings.catch_warnings():
            # How well the guess is checked does not matter, since it is proved.
            warnings.simplefilter("ignore", WeakResultWarning)
            candidate = evaluator.space.guess(values)
    if candidate is None or (value := induction.proved(candidate)) is None:
        source = induction.source
        raise Fault(f"no regular sequence was found that solves {source}, and there may be none", source)
    return value
