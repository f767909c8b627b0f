"""Identities between generating functions, as linear equations in `A(x)`, `A(x^q)`, ...

See "Generating functions" in doc/notation.rst.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add, mul

from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.recurrences.constants import power
from ..inputs.recurrences.faults import Fault, quoting
from ..inputs.recurrences.formula import Formula, Kind, summands
from ..inputs.recurrences.pointwise import rational_constant
from ..inputs.recurrences.summands import base_of, is_power
from ..support import limits
from .blocks import Regular
from .generating_functions import FRACTIONS, Series, X, at_power, degree, geometric_sum, infinite_product, solve
from .identities import Identity
from .shapes import CONSTANT, K, has_index, monomials

# In the term of a sum, t stands for x^(q^k).
_TERMS = PolynomialRing(QQ, ("x", "t", "k")).fraction_field()
_x, _t, _k = _TERMS.gens()


def _not_read(formula: Formula, cause: str) -> Fault:
    return Fault(f"{formula} is not read in a generating function: {cause}", formula.source)


def _small(formula: Formula, exponent: Rational | None, size: int = 1) -> int:
    """Return an exponent, after checking the degree of the power."""
    if exponent is None or exponent not in ZZ:
        raise _not_read(formula, "an exponent must be an integer, or like 2^k in a sum or a product")
    limits.integer(abs(exponent) * max(size, 1), "the degree in a generating function", most=limits.MAX_SERIES_DEGREE)
    return int(exponent)


class _Term:
    r"""The term of a sum or a product, as a sum of `c^k R_c(x, t, k)`; ``ratios`` collects the `q` of `x^{q^k}`."""

    def __init__(self, formula: Formula) -> None:
        self.index, self.ratios = formula.value, set[Rational]()
        term, low, *high = formula.operands
        if high or rational_constant(low) is None:
            raise _not_read(formula, "a sum or a product must run from a number to infinity")
        self.parts = self._read(term.at(Formula(Kind.INDEX, (), formula.source, self.index) + low, self.index))
        if len(self.ratios) != 1 or (ratio := self.ratios.pop()) not in ZZ or ratio < 2:
            raise _not_read(formula, "a sum or a product must be over the powers x^(q^k) for one integer q")
        self.ratio = int(ratio)

    def _read(self, formula: Formula) -> dict[Rational, Element]:
        kind = formula.kind
        if (terms := monomials(formula, self.index)) is not None:
            pairs = [(c, a * _x ** _small(formula, i) * _k ** _small(formula, j)) for (i, j, c), a in terms.items()]
            return self._collected(formula, pairs)
        if kind is Kind.SUM:
            return self._collected(formula, [pair for part in formula.operands for pair in self._read(part).items()])
        if kind is Kind.PRODUCT:
            return self._product(formula, map(self._read, formula.operands))
        if kind is not Kind.POWER:
            raise _not_read(formula, "it is no rational function")
        base, exponent = formula.operands
        if base.kind is Kind.VARIABLE and has_index(exponent, self.index):
            terms = monomials(exponent, self.index) or {K: QQ(1)}
            shift = _small(formula, terms.pop(CONSTANT, 0))
            if len(terms) != 1 or next(iter(terms))[:2] != (0, 0):
                raise _not_read(formula, "its exponent must be like 2^k")
            self.ratios.add(next(iter(terms))[2])
            return {QQ(1): _x**shift * _t ** _small(formula, *terms.values())}
        if rational_constant(base) == 0 and monomials(exponent, self.index) == {K: 1}:
            return {QQ(0): _TERMS(1)}
        parts, times = self._read(base), _small(formula, rational_constant(exponent))
        if times < 0:
            if len(parts) != 1 or 0 in parts:
                raise _not_read(formula, "it divides by 0, or by a sum with a power c^k")
            parts = {1 / c: 1 / part for c, part in parts.items()}
        return self._product(formula, [parts] * abs(times))

    def _product(self, formula: Formula, factors: Iterable[dict[Rational, Element]]) -> dict[Rational, Element]:
        result = {QQ(1): _TERMS(1)}
        for factor in factors:
            result = self._collected(formula, [(c * d, x * y) for c, x in result.items() for d, y in factor.items()])
        return result

    @staticmethod
    def _collected(formula: Formula, pairs: list[tuple[Rational, Element]]) -> dict[Rational, Element]:
        limits.integer(len(pairs), "the number of products in a sum", most=limits.MAX_TOLL_PRODUCTS)
        parts = {c: part for c, _ in pairs if (part := sum(x for d, x in pairs if d == c))}
        _small(formula, max(map(degree, parts.values()), default=0))
        return parts


def _separated(formula: Formula, fraction: Element) -> list[Element]:
    """Return `r(x)`, `R(t)` and `w(k)`, each written in `x`, whose product is the fraction."""
    limits.check_thread()
    factors = fraction.factor()
    parts = [FRACTIONS(QQ(factors.unit())), FRACTIONS(1), FRACTIONS(1)]
    for factor, times in factors:
        if len(names := factor.variables()) != 1:
            raise _not_read(formula, "its term must be a product of functions of x, of x^(q^k) and of k")
        parts[_TERMS.gens().index(names[0])] *= factor(X, X, X) ** times
    if parts[2].denominator().degree():
        raise _not_read(formula, "it divides by its index")
    return parts


class Equation:
    """An identity between generating functions; ``base`` is that of the sequence, if it is known."""

    def __init__(self, identity: Identity, base: int | None = None) -> None:
        self.source, formula = identity.source, identity.left - identity.right
        if identity.condition.operands or identity.otherwise:
            raise Fault("an equation between generating functions cannot have a condition", self.source)
        with quoting(self.source):
            self._terms = {node: _Term(node) for node in formula.nodes(Kind.SUM_OVER, Kind.PRODUCT_OVER)}
            powers = map(self._power_of_x, formula.nodes(Kind.UNKNOWN))
            self.base = base or base_of([*(term.ratio for term in self._terms.values()), *powers])
            #: The coefficient of each `A(x^{q^i})` by its level `i`, and under ``None`` the rest.
            self.parts: dict[int | None, Series] = {}
            for factor, call in summands(formula):
                level = None if call is None else self._level(call)
                self.parts[level] = self._read(factor) + self.parts.get(level, 0)

    @staticmethod
    def _power_of_x(call: Formula) -> int:
        terms = monomials(call.operands[0], None) or {}
        if list(terms.values()) != [1] or not (exponent := next(iter(terms))[0]):
            raise _not_read(call, "the argument must be a power of x")
        return _small(call, exponent)

    def _level(self, call: Formula) -> int:
        if not is_power(exponent := self._power_of_x(call), self.base):
            raise _not_read(call, f"{exponent} is no power of {self.base}")
        return int(ZZ(exponent).exact_log(self.base))

    def _read(self, formula: Formula) -> Series:
        """Return a formula without the unknown function."""
        kind = formula.kind
        if kind is Kind.VARIABLE or (value := rational_constant(formula)) is not None:
            return Series.of(X if kind is Kind.VARIABLE else value, self.base)
        if formula in self._terms:
            return self._infinite(formula, self._terms[formula])
        if kind is Kind.POWER:
            base, times = self._read(formula.operands[0]), rational_constant(formula.operands[1])
            power(QQ(max(map(abs, base.rational.numerator().list()), default=0)), _small(formula, times))
            return base ** _small(formula, times, degree(base.rational))
        if kind not in (Kind.SUM, Kind.PRODUCT):
            raise _not_read(formula, "it is no rational function")
        return reduce(add if kind is Kind.SUM else mul, map(self._read, formula.operands))

    def _infinite(self, formula: Formula, term: _Term) -> Series:
        if term.ratio != self.base:
            raise _not_read(formula, f"it is over the powers of {term.ratio}, but the base is {self.base}")
        parts = {c: _separated(formula, part) for c, part in term.parts.items()}
        if formula.kind is Kind.SUM_OVER:
            sums = (geometric_sum(c, inner, self.base, weight) * outer for c, (outer, inner, weight) in parts.items())
            return sum(sums, Series.of(0, self.base))
        if set(parts) != {1} or parts[1][0] not in QQ or parts[1][2] != 1:
            raise _not_read(formula, "a product must be over a rational function of x^(q^k)")
        return infinite_product(parts[1][0] * parts[1][1], self.base)

    def solution(self, terms: Mapping[int, Element]) -> Regular:
        """Return the coefficients of the power series that solves it."""
        levels = {level: part for level, part in self.parts.items() if level is not None}
        with quoting(self.source):
            if any(part.factor for part in levels.values()):
                raise ValueError("the coefficients of the unknown function must be rational functions")
            rest = self.parts.get(None, Series.of(0, self.base))
            if set(levels) == {0} and levels[0].rational:
                return (rest * -1 / levels[0]).sequence()
            return solve({level: part.rational for level, part in levels.items()}, rest, self.base, terms).sequence()

    def defect(self, sequence: Regular) -> Regular:
        """Return the coefficients of the left side minus the right side, for the series of a sequence."""
        with quoting(self.source):
            parts = (x if level is None else x * at_power(sequence, level) for level, x in self.parts.items())
            defect = sum(parts, Series.of(0, self.base))
            try:
                return defect.sequence()
            except ValueError:
                # A defect that vanishes may have poles in its parts that no regular sequence has.
                cleared = (defect * defect.factor.denominator().lcm(defect.rational.denominator())).sequence()
                if not cleared.is_zero():
                    raise
                return cleared


def equations(identities: list[Identity], base: int | None = None) -> list[Equation]:
    """Return the identities of a text about one generating function."""
    if len({call.value for identity in identities for call in identity.whole.nodes(Kind.UNKNOWN)}) != 1:
        raise ValueError("an equation between generating functions must have one unknown function")
    return [Equation(identity, base) for identity in identities]
