"""Sums whose number of terms grows with `n`: partial sums, convolutions, and sums over `n/q^k`.

See "Published formulas" in doc/method/derivation.rst.
"""

from __future__ import annotations

from functools import reduce
from itertools import product as choices
from operator import add
from typing import TYPE_CHECKING

from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..inputs.recurrences.constants import power
from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.formula import CALLS, Formula, Kind, compared, number, product, variable
from ..inputs.recurrences.parameters import as_known
from ..inputs.recurrences.pointwise import rational_constant
from ..inputs.recurrences.rules import Recurrence
from ..inputs.recurrences.solution import Scope
from ..inputs.recurrences.solver import representation, solve
from ..inputs.recurrences.summands import is_power
from ..support import limits
from .blocks import Regular, finite
from .operations import Value, check_dimension, from_index
from .shapes import CONSTANT, K, N, has_index, line, monomials

if TYPE_CHECKING:
    from .evaluator import Evaluator


class Sum:
    """One sum; `k` is its index."""

    def __init__(self, evaluator: Evaluator, formula: Formula) -> None:
        self.evaluator, self.formula, self.index = evaluator, formula, formula.value
        self.term, self.low, *high = formula.operands
        self.high = high[0] if high else None

    def _refusal(self, cause: str) -> Fault:
        return Fault(f"the sum {self.formula} is not read: {cause}", self.formula.source)

    def _is_mixed(self, formula: Formula) -> bool:
        return formula.has(Kind.VARIABLE) and has_index(formula, self.index)

    def _products(self, formula: Formula) -> list[list[Formula]]:
        """Multiply out what has both `n` and `k`; each summand is a list of factors."""
        operands = list(formula.operands)
        if formula.kind is Kind.POWER and self._is_mixed(formula) and rational_constant(operands[1]) in (2, 3):
            operands = operands[:1] * int(rational_constant(operands[1]) or 0)
        elif formula.kind not in (Kind.SUM, Kind.PRODUCT) or not self._is_mixed(formula):
            return [[formula]]
        if self._quotients(formula):
            return [[formula]]
        result = self._products(operands[0])
        for other in map(self._products, operands[1:]):
            result = result + other if formula.kind is Kind.SUM else [x + y for x, y in choices(result, other)]
            limits.integer(len(result), "the number of products in a sum", most=limits.MAX_TOLL_PRODUCTS)
        return result

    def _quotients(self, formula: Formula) -> set[Rational] | None:
        """Return the `q` such that, at ``low + j``, the formula is a function of the floors of `n/q^j` alone."""
        low = rational_constant(self.low)
        if formula.kind is Kind.FLOOR and low is not None and (terms := monomials(formula.operands[0], self.index)):
            shift = terms.pop(CONSTANT, 0)
            for (i, j, c), value in terms.items():
                divisor = 1 / (value * power(c, int(low)))
                if (len(terms), i, j) == (1, 1, 0) and divisor in ZZ and divisor > 0 and shift * divisor in ZZ:
                    return {1 / c}
        if formula.kind is Kind.VARIABLE or (formula.kind is Kind.INDEX and formula.value is self.index):
            return None
        parts = list(map(self._quotients, formula.operands))
        return None if None in parts else {q for part in parts for q in part or ()}

    def _is_of_difference(self, formula: Formula) -> bool:
        """Tell whether a formula is a function of `n - k`."""
        terms = monomials(formula, self.index)
        if terms is not None and set(terms) <= {N, K, CONSTANT}:
            return terms.get(N, 0) == -terms.get(K, 0)
        return all(map(self._is_of_difference, formula.operands))

    def _from(self, factors: list[Formula], first: Rational | int) -> Regular:
        """Return a product in `n` that has values from an index on, with 0 before."""
        source = self.formula.source
        value = self.evaluator(product(source, compared(source, variable(), ">=", first), *factors))
        if gaps := self.evaluator.gaps(value, None, self.formula):
            raise self._refusal(f"its term has no value at {gaps[0]}")
        return value.sequence

    def _partial(self, factors: list[Formula], high: Formula) -> Value:
        evaluator, source = self.evaluator, self.formula.source
        if (low := rational_constant(self.low)) is not None:
            if low < 0:
                raise self._refusal("its index is negative")
            sums = self._from(factors, low).partial_sums(include_n=True)
            # The sum is empty, and so 0, where the upper bound is negative.
            return Value(evaluator.at(Value(sums), high).sequence, evaluator(high).domain)
        value = evaluator(product(source, *factors))
        first = 1 + max(evaluator.gaps(value, None, self.formula), default=-1)
        below = from_index(value.sequence.partial_sums(), first)
        ends = [evaluator.at(below, end) for end in (high + 1, self.low)]
        is_proper = evaluator.holds(compared(source, self.low, "<=", high))
        calls = product(source, *factors).nodes(*CALLS)
        # At a negative index, only a term such as a(k) is sure to have no value.
        if not any(call.operands[0].kind is Kind.VARIABLE for call in calls):
            starts_below = evaluator.holds(compared(source, self.low, "<", 0))
            if not evaluator.times(is_proper, starts_below).is_zero():
                raise self._refusal("its index is negative")
        domain = evaluator.times(is_proper, ends[0].domain, ends[1].domain)
        domain += evaluator.holds(compared(source, self.low, ">", high))
        return Value(evaluator.times(ends[0].sequence - ends[1].sequence, is_proper), domain)

    def _convolution(self, factors: list[Formula], mixed: list[Formula], high: Formula) -> Value:
        low, last = rational_constant(self.low), line(high)
        if low is None or low < 0 or last is None or last[0] != 1 or last[1] > 0:
            raise self._refusal("a convolution must run from a number up to n or n - c")
        other = self._from([factor.at(number(0), self.index) for factor in mixed], -last[1])
        own = self._from(factors, low)
        check_dimension(3 * own.dimension() * other.dimension())
        return Value(own * other)

    def _over_quotients(self, weight: Formula, mixed: Formula, q: Rational) -> Value:
        r"""Return the sum of `c^j g(\lfloor n/q^j \rfloor)`, which is `g(n)` plus `c` times that at `n/q`."""
        evaluator, source, low = self.evaluator, self.formula.source, rational_constant(self.low)
        weights = monomials(weight, self.index) or {}
        if len(weights) != 1 or next(iter(weights))[1] or low is None:
            raise self._refusal("beside the floors of n/q^k, its index may only be in a factor c^k")
        if evaluator.base is None or q not in ZZ or q < 2 or not is_power(int(q), evaluator.base):
            raise self._refusal(f"{q} is no power of the base")
        factors, domain = [factor.at(self.low, self.index) for factor in (weight, mixed)], None
        first, reaches_zero = 0, True
        if self.high is not None and not (line(self.high) == (1, 0) and 0 <= low <= 1):
            excess, domain = evaluator(self.high - variable(source).under(Kind.FLOOR_LOG, int(q)))
            if not evaluator.times(excess - excess[1] * evaluator.one, domain).is_zero():
                raise self._refusal("it must run to infinity, to n, or to the logarithm of n")
            if not (reaches_zero := excess[1] > low):
                first = power(q, int(low - excess[1]))
        summand = self._from(factors, first)
        if reaches_zero and summand[0]:
            raise self._refusal("its terms are not 0 once q^k is above n")
        n, ratio = variable(source), next(iter(weights))[2]
        earlier = (n * (1 / q)).under(Kind.FLOOR).under(Kind.UNKNOWN, "sum")
        recurrence = Recurrence(sequences={"term": as_known(summand, evaluator.base, QQ)})
        recurrence.add(n.under(Kind.UNKNOWN, "sum"), n.under(Kind.GIVEN, "term") + earlier * ratio, source, "n")
        recurrence.add(number(0).under(Kind.UNKNOWN, "sum"), number(0), source, "n")
        rep = representation(solve(evaluator.base, QQ, recurrence, Scope(thereafter=True)), "sum", QQ)
        sequence = evaluator.space._from_representation(rep)
        if self.high is not None and domain is not None and not domain[0]:
            # The logarithm has no value at 0, but a bound such as bitlength(n) - 1 has one.
            high, term = evaluator(self.high), evaluator(product(source, *factors))
            count = max(0, high.sequence[0] - low + 1)
            if all(x.domain is None or x.domain[0] for x in ((high, term) if count else (high,))):
                limits.integer(count, "the number of terms at n = 0", most=limits.MAX_EXCEPTION)
                weight_sum = sum(power(ratio, j) for j in range(count))
                unit = finite({0: 1}, evaluator.system)
                sequence, domain = sequence + weight_sum * term.sequence[0] * unit, domain + unit
        return Value(sequence, domain)

    def _of_product(self, factors: list[Formula]) -> Value:
        """Return the sum of a product, each of whose factors has `k`."""
        source = self.formula.source
        mixed = list(filter(self._is_mixed, factors))
        own = [factor for factor in factors if factor not in mixed]
        if len(quotients := self._quotients(product(source, *mixed)) or set()) == 1:
            return self._over_quotients(product(source, *own), product(source, *mixed), quotients.pop())
        if self.high is None:
            raise self._refusal("an infinite sum must be over the floors of n/q^k")
        own = [factor.at(variable(), self.index) for factor in own]
        if not mixed:
            return self._partial(own, self.high)
        if all(map(self._is_of_difference, mixed)):
            return self._convolution(own, mixed, self.high)
        raise self._refusal("its term may have n only in a factor, in n - k, or in the floors of n/q^k")

    def value(self) -> Value:
        """Return the sum."""
        evaluator, sequences, domains = self.evaluator, [], []
        for factors in self._products(self.term):
            inner = [factor for factor in factors if has_index(factor, self.index)]
            outer = evaluator(product(self.formula.source, *(factor for factor in factors if factor not in inner)))
            sequence, domain = self._of_product(inner)
            sequences.append(evaluator.times(outer.sequence, sequence))
            domains += [outer.domain, domain]
        return Value(reduce(add, sequences), evaluator.common(domains))
