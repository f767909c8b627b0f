"""The equations that one statement stands for, each in one variable.

See "Chains and indices" in doc/notation.rst, and "Indices with a power" in doc/method/derivation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from operator import sub
from typing import NamedTuple

from sage.rings.rational_field import QQ

from ..inputs.recurrences.faults import Fault, Source, quoting
from ..inputs.recurrences.formula import CALLS, Formula, Kind, compared, conjunction, number, variable
from ..inputs.recurrences.pointwise import Pointwise
from ..inputs.recurrences.rules import without_base
from ..inputs.recurrences.text.formulas import GOLDEN_RATIO, Translator
from ..inputs.recurrences.text.statements import Statement
from ..inputs.recurrences.text.trees import Node, free_names, function_of, is_equation, names_in, subtrees, tokens
from ..support import limits
from .context import Context
from .evaluator import Evaluator
from .identities import Identity
from .shapes import CONSTANT, N, monomials

# The r of "a(3n + r) = ... for r = 0, 1, 2" is sought up to this size.
_LARGEST_DIGIT = 256


class _Binding(NamedTuple):
    """The variable of one equation, its stated conditions, and those that come from an index such as `2^k + j`."""

    variable: str
    conditions: list[Node]
    implied: tuple[Formula, ...] = ()


def _splits(condition: Node) -> bool:
    """Tell whether a condition sets a name equal to one formula."""
    sides = subtrees(condition)
    return is_equation(condition) and len(sides) == len(tokens(condition)) + 1 == 2 and sides[0].data == "name"


def _at_most_zero(condition: Formula) -> Iterator[Formula]:
    """Yield some formulas that are at most 0 wherever the condition holds."""
    if condition.kind is Kind.ALL:
        yield from (formula for part in condition.operands for formula in _at_most_zero(part))
    if condition.kind in (Kind.LESS, Kind.EQUAL):
        yield sub(*condition.operands)
    if condition.kind is Kind.EQUAL:
        yield sub(*condition.operands) * -1
    if condition.kind is Kind.NOT and condition.operands[0].kind is Kind.LESS:
        yield sub(*condition.operands[0].operands) * -1


def _distances(condition: Formula, index: object, base: int) -> range:
    """Return all by which `k` can exceed the number of digits of `n`, or none if the condition does not bound that."""
    place, least, most = (0, 0, QQ(base)), [], []
    for formula in _at_most_zero(condition):
        if (terms := monomials(formula, index)) and N in terms and set(terms) <= {N, place, CONSTANT}:
            # The variable is compared with c q^k + d.
            c, d = (-terms.get(key, 0) / terms[N] for key in (place, CONSTANT))
            if c > 0 and terms[N] > 0:
                least.append(-(c + max(d, 0)).ceil().ndigits(base))
            elif c > 0:
                most.append((max(1, -d) / c).ceil().ndigits(base) - 1)
    distances = range(max(least), min(most) + 1) if least and most else range(0)
    limits.integer(len(distances), "the number of exponents for one index", most=limits.MAX_READINGS)
    return distances


class Binder:
    """Sets the translator's names for each equation. Without a context, no index has a power."""

    def __init__(self, translator: Translator, context: Context | None) -> None:
        self.translator, self.context = translator, context

    def identities(self, statement: Statement) -> Iterator[Identity]:
        """Yield the identities for each left side, each reading of ±, and each value of a further variable."""
        translator, source = self.translator, self.translator.span(statement.claim)
        # In Mathematica's a[n] := a[n] = ..., the left side is there twice.
        for node in dict.fromkeys(statement.lefts):
            parts = (part for x in (node, statement.right, *statement.conditions) for part in x.iter_subtrees())
            has_two_signs = any(sign in "±∓" for part in parts for sign in tokens(part, "SIGN"))
            for is_upper in (True, False) if has_two_signs else (True,):
                translator.upper_sign = is_upper
                yield from self._of_side(node, statement, source)

    def _of_side(self, node: Node, statement: Statement, source: Source) -> Iterator[Identity]:
        translator, names = self.translator, self._free(node) if self.context else names_in(node)
        power = self._power(node, names, statement.conditions) if self.context else None
        bindings = self._with_power(node, names, statement.conditions, *power) if power else None
        for name, conditions, implied in bindings or self._without_power(node, names, statement.conditions):
            with quoting(source):
                left, right = translator.formula(node), translator.formula(statement.right)
                stated = conjunction(source, *map(translator.condition, conditions))
            if power and power[1] in names:
                if left.kind not in CALLS:
                    raise Fault(f"{left} is not one value of a sequence", left.source)
                left = Formula(left.kind, (variable(name),), left.source, left.value)
            condition = conjunction(source, *implied, *stated.operands)
            yield Identity(left, right, condition, source, name, statement.otherwise, stated.has(Kind.LESS))

    def _free(self, node: Node) -> list[str]:
        return [name for name in free_names(node) if name not in (*self.translator.definitions, *GOLDEN_RATIO)]

    def _without_power(self, left: Node, names: list[str], conditions: list[Node]) -> Iterator[_Binding]:
        translator = self.translator
        for digit, name in (names, names[::-1]) if len(names) == 2 else ():
            own = [condition for condition in conditions if names_in(condition) == [digit]]
            if values := self._digit_values(digit, own):
                for value in values:
                    translator.names = {name: variable(name), digit: number(value, digit)}
                    yield _Binding(name, [condition for condition in conditions if condition not in own])
                return
        if len(names) > 1:
            raise Fault(
                "the left side has several variables: all but one need a list of values, as in 'for r = 0, 1, 2'",
                translator.span(left),
            )
        translator.names = {name: variable(name) for name in names}
        for condition in filter(_splits, conditions):
            # "If n = 2m + 1" makes m the variable.
            sides, others = subtrees(condition), set(names_in(condition)) - {*names, *translator.definitions}
            if len(others) == 1 and names_in(sides[0]) == names:
                name = others.pop()
                translator.names = {name: variable(name)}
                translator.names[names[0]] = translator.formula(sides[1])
                yield _Binding(name, [other for other in conditions if other is not condition])
                return
        yield _Binding(names[0], conditions) if names else _Binding("n", [])

    def _digit_values(self, name: str, conditions: list[Node]) -> list[int]:
        """Return the integers that meet the conditions, if they are few; negative ones need a lower bound."""
        self.translator.names = {name: variable(name)}
        condition = conjunction(name, *map(self.translator.condition, conditions))
        reader = without_base(name)
        if reader.polynomial(condition):
            return []
        limits.integer(reader.start - 1, f"the largest {name}", most=_LARGEST_DIGIT)
        values = [i for i in range(-_LARGEST_DIGIT, reader.start) if Pointwise(i, {}).holds(condition)]
        # Without a lower bound, as in "r < 3", the condition also holds far below 0.
        is_unbounded = bool(values) and values[0] < -_LARGEST_DIGIT // 2
        return [i for i in values if i >= 0 or not is_unbounded]

    def _power(self, left: Node, names: list[str], conditions: list[Node]) -> tuple[int, str] | None:
        """Return the base and the name in the exponent of a power in the index, or of a new name in a condition."""
        for node in (*subtrees(left)[: bool(function_of(left))], *conditions):
            for base, exponent in map(subtrees, node.find_data("power")):
                digits, free = str(self.translator.span(base)), self._free(exponent)
                is_base = digits.isdecimal() and len(digits) < 5 and int(digits) > 1
                if is_base and len(free) == 1 and (node not in conditions or free != names):
                    return int(digits), free[0]
        return None

    def _with_power(
        self, left: Node, names: list[str], conditions: list[Node], base: int, exponent: str
    ) -> Iterator[_Binding]:
        """Make an index such as `2^k + j` the variable, and `k` and `j` formulas in it."""
        index, name, outer = None, "n", {}
        if exponent in names:
            index = subtrees(subtrees(left)[0])[0]
        else:
            name = names[0] if names else ""
            outer = {name: variable(name)}
            if split := next(filter(_splits, conditions), None):
                whole, index = subtrees(split)
                conditions = [other for other in conditions if other is not split]
                if self._free(whole) != names:
                    raise Fault("only the variable can be split, as in n = 2^k + j", self.translator.span(split))
        conditions = [condition for condition in conditions if not self._says_positive(condition, index)]
        for implied in self._splittings(base, exponent, index, outer, conditions):
            yield _Binding(name, conditions, (implied,))

    def _says_positive(self, condition: Node, index: Node | None) -> bool:
        """Tell whether a condition only says that the factor of `(2j - 1) 2^k` or `(2j + 1) 2^k` is positive."""
        odd = re.search(r"\(2\*?(\w)([-+])1\)", str(self.translator.span(index)).replace(" ", "")) if index else None
        bounds = {"-": (">=1", "≥1", ">0"), "+": (">=0", "≥0")}[odd[2]] if odd else ()
        return any(odd and str(self.translator.span(condition)).replace(" ", "") == odd[1] + x for x in bounds)

    def _splittings(
        self, base: int, exponent: str, index: Node | None, outer: dict[str, Formula], conditions: list[Node]
    ) -> Iterator[Formula]:
        """Set the names for each way to write the variable as the index, and yield the condition that it is so."""
        translator, span = self.translator, self.translator.span(index or conditions[0])
        n, free = variable(span), Formula(Kind.INDEX, (), exponent, self)
        rest = [other for other in self._free(index) if other != exponent] if index else []
        translator.names = dict.fromkeys(rest, n) | {exponent: free}
        terms = monomials(translator.formula(index), self) if index else {}
        place, scaled = (0, 0, base), (1, 0, base)
        refusal = Fault(f"the index {span} must be like 2^k + j with a range such as 0 <= j < 2^k, or (2j+1) 2^k", span)
        if terms is None or len(rest) > 1 or set(rest) & set(outer):
            raise refusal
        if base == terms.get(scaled) == 2 and set(terms) == {place, scaled} and terms[place] in (1, -1):
            k = n.under(Kind.GIVEN, ("valuation", 2))
            j = (n * Formula(Kind.POWER, (number(QQ((1, 2))), k), span) - terms[place]) * QQ((1, 2))
            translator.names = outer | {exponent: k, rest[0]: j}
            yield compared(span, n, ">", 0)
            return
        if not set(terms) <= {place, N, CONSTANT} or terms.get(N, 0) not in ((1, -1) if rest else (0,)):
            raise refusal

        def way(k: Formula) -> Formula:
            """Set the names for an exponent; return the condition that the variable is the index, with `k \\ge 0`."""
            j = n - Formula(Kind.POWER, (number(base), k), span) * terms.get(place, 0) - terms.get(CONSTANT, 0)
            translator.names = outer | {exponent: k} | dict.fromkeys(rest, j * terms.get(N, 1))
            is_index = [compared(span, j, "=", 0)] * (bool(index) > len(rest))
            if rest and any(value.denominator() > 1 for value in terms.values()):
                # In 2^(k-1) + j, the rest is no integer for k = 0.
                is_index.append(compared(span, j.under(Kind.FLOOR), "=", j))
            return conjunction(span, compared(span, k, ">=", 0), *is_index)

        def holds(k: Formula) -> Formula:
            return conjunction(span, way(k), *map(translator.condition, conditions))

        assert self.context is not None
        exponents = [n.under(Kind.GIVEN, ("length", base)) + more for more in _distances(holds(free), self, base)]
        evaluator = Evaluator(base, self.context.values(map(holds, exponents[:1])))
        if not (possible := [k for k in exponents if not evaluator.holds(holds(k)).is_zero()]):
            raise refusal
        yield from map(way, possible)
