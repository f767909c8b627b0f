r"""Generating functions with regular coefficients: rational ones, and solutions of linear equations in `A(x^{q^i})`.

Manual: "Identities and published formulas", section "Generating functions".
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.integer_ring import ZZ
from sage.rings.laurent_series_ring import LaurentSeriesRing
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from ..representations.representation import Representation, as_dense, regenerated
from ..representations.sparse import joined
from ..sequences.regular import RegularSequence
from ..sequences.ring import RegularSequenceRing
from ..support import limits
from .blocks import Number
from .operations import check_dimension

POLYNOMIALS = PolynomialRing(QQ, "x")
FRACTIONS = POLYNOMIALS.fraction_field()
X = FRACTIONS.gen()
Fraction: TypeAlias = FractionFieldElement


def degree(fraction: Fraction) -> int:
    """Return the larger degree of the numerator and the denominator."""
    return max(fraction.numerator().degree(), fraction.denominator().degree())


def _check_degree(size: int) -> None:
    limits.integer(size, "the degree of a rational function in a generating function", most=limits.MAX_SERIES_DEGREE)


def _pole_order(fraction: Fraction) -> int:
    """Return the order of the pole at 0, and 0 if there is none."""
    return fraction.denominator().valuation()


def _orders_of_poles(fraction: Fraction) -> list[int]:
    """Return `m` for each cyclotomic polynomial `\\Phi_m` in the denominator, and 0 for other factors than `x`."""
    _check_degree(degree(fraction))
    limits.check_thread()
    factors = (fraction.denominator() >> _pole_order(fraction)).factor()
    return [int(factor.is_cyclotomic(certificate=True)) for factor, times in factors for _ in range(times)]


def _times(fraction: Fraction, sequence: RegularSequence) -> RegularSequence:
    """Return the coefficients of the product with a rational function that has no pole at 0."""
    orders, space = _orders_of_poles(fraction), sequence.parent()
    if 0 in orders:
        raise ValueError(
            "the generating function is in general not regular: a part has a pole that is no root of unity"
        )
    limits.integer(max(map(orders.count, orders), default=0), "the order of a pole", most=limits.MAX_TOLL_FACTORS)
    if not fraction:
        return space.zero()
    # Partial sums and shifts have far smaller matrices than a convolution has.
    for _ in range(orders.count(1)):
        sequence, fraction = sequence.partial_sums(include_n=True), fraction * (1 - X)
    if fraction.denominator().degree():
        return sequence * space.from_mahler_equation([], fraction)
    return sequence.subsequence(1, {-j: c for j, c in POLYNOMIALS(fraction).dict().items()})


@dataclass(frozen=True, eq=False)
class Series:
    """The Laurent series ``rational + factor * G``, where `G` is the generating function of ``regular``."""

    regular: RegularSequence
    factor: Fraction = FRACTIONS.one()
    rational: Fraction = FRACTIONS.zero()

    @staticmethod
    def of(given: Any, base: int) -> Series:
        """Return a number, a rational function or a series as a series."""
        if isinstance(given, Series):
            if given.base != base:
                raise ValueError(f"the generating function mixes the bases {given.base} and {base}")
            return given
        return Series(RegularSequenceRing(base, QQ).zero(), FRACTIONS.zero(), FRACTIONS(given))

    @property
    def base(self) -> int:
        return int(self.regular.parent().k)

    def __add__(self, given: Any) -> Series:
        other = Series.of(given, self.base)
        rational = self.rational + other.rational
        if not self.factor or not other.factor:
            own = self if self.factor else other
            return Series(own.regular, own.factor, rational)
        common = self.factor.gcd(other.factor)
        first, second = (_times(own.factor / common, own.regular) for own in (self, other))
        return Series(first + second, common, rational)

    def __mul__(self, given: Any) -> Series:
        other = Series.of(given, self.base)
        product = Series(self.regular, self.factor * other.rational, self.rational * other.rational)
        product += Series(other.regular, other.factor * self.rational)
        if self.factor and other.factor:
            check_dimension(3 * self.regular.dimension() * other.regular.dimension())
            product += Series(self.regular * other.regular, self.factor * other.factor)
        _check_degree(max(degree(product.factor), degree(product.rational)))
        return product

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Series:
        return self * Series.of(other, self.base) ** -1

    def __pow__(self, exponent: int) -> Series:
        _check_degree(abs(exponent))
        if exponent < 0 and (self.factor or not self.rational):
            raise ValueError("a generating function is read only if it divides by rational functions other than 0")
        result = Series.of(1, self.base)
        for _ in range(abs(exponent)):
            result *= self if exponent > 0 else 1 / self.rational
        return result

    @property
    def pole_order(self) -> int:
        """A bound on the order of the pole at 0."""
        return max(_pole_order(self.factor), _pole_order(self.rational))

    def coefficients(self, start: int, stop: int) -> list[Number]:
        """Return the coefficients of the powers from ``start`` up to below ``stop``."""
        count = stop + self.pole_order
        laurent = LaurentSeriesRing(QQ, "x", default_prec=count + 1)
        total = laurent(self.rational) + laurent(self.factor) * laurent(POLYNOMIALS(self.regular[:count]))
        return [total[n] for n in range(start, stop)]

    def sequence(self) -> RegularSequence:
        """Return the coefficients of a power series."""
        shift = self.pole_order
        total = _times(self.rational * X**shift, self.regular.parent().one())
        total += _times(self.factor * X**shift, self.regular)
        if any(total[:shift]):
            raise ValueError("the generating function has a negative power of x")
        return total.shift_left(shift) if shift else total


def at_power(sequence: RegularSequence, level: int) -> Series:
    """Return `F(x^{q^i})` for the generating function `F` of a sequence, its base `q` and the level `i`."""
    rep = regenerated(as_dense(sequence._engine.rep))
    corner = matrix(rep.ring, 1, 1)
    for _ in range(level):
        # A new first component is x(n / q) at the multiples of q.
        matrices = (joined([[corner, int(not r) * rep.left], [0 * rep.right, a]]) for r, a in enumerate(rep.matrices))
        left, right = (corner + 1).augment(0 * rep.left), (rep.left * rep.right).stack(rep.right)
        rep = Representation(tuple(matrices), left, right)
    return Series(sequence.parent()._from_representation(rep))


def _absorbing(fraction: Fraction, base: int) -> Polynomial:
    """Return a `D` for which each `D(x^{q^i}) / D(x)` with `i > 0` cancels the poles other than 0."""
    result = POLYNOMIALS.one()
    for order in map(ZZ, _orders_of_poles(fraction)):
        if not order or order.gcd(base) == 1:
            raise ValueError(
                "the generating function is in general not regular: a factor in its product or equation has a pole "
                f"that is no root of unity, or one whose order is prime to {base}"
            )
        while order.gcd(base) > 1:
            order //= order.gcd(base)
            result *= POLYNOMIALS.cyclotomic_polynomial(order)
    return result


def _beginning(factors: Mapping[int, Fraction], rest: Series, count: int, terms: Mapping[int, Any]) -> Fraction:
    """Return the first terms of a solution of `A = \\sum_i p_i A(x^{q^i}) + r`; the data give those that are free."""
    lowest = -max([rest.pole_order, *map(_pole_order, factors.values())])
    images = (X**j - sum(p * X ** (j * rest.base**i) for i, p in factors.items()) for j in range(count))
    rows = matrix(QQ, [Series.of(image, rest.base).coefficients(lowest, count) for image in images]).transpose()
    values = rest.coefficients(lowest, count)
    for n in range(count):
        unit = vector(QQ, [int(j == n) for j in range(count)])
        if unit not in rows.row_space():
            # A generating function has no terms before the first index.
            if n not in terms and not (terms and n < min(terms)):
                raise ValueError(f"the equation leaves the coefficient of x^{n} open: give it by terms=")
            rows, values = rows.stack(unit), [*values, terms.get(n, 0)]
    try:
        return FRACTIONS(POLYNOMIALS(rows.solve_right(vector(QQ, values)).list()))
    except ValueError:
        raise ValueError("no power series solves the equation") from None


def solve(coefficients: Mapping[int, Any], remainder: Any, base: int, terms: Mapping[int, Any]) -> Series:
    r"""Return the power series `A` with `\sum_i R_i(x) A(x^{q^i}) + r(x) = 0`.

    The ``terms`` give the coefficients that the equation leaves open. The others are not compared with them.
    """
    if not coefficients.get(0):
        raise ValueError("the equation is read only if it can be solved for A(x)")
    _check_degree(base ** min(max(coefficients), limits.MAX_SERIES_DEGREE))
    scale = -FRACTIONS(coefficients[0])
    factors = {level: FRACTIONS(given) / scale for level, given in coefficients.items() if level and given}
    rest = Series.of(remainder, base) / scale
    # With A = P + D B, where D has this power of x, the factors for B are polynomials that vanish at 0.
    count = 1 + max((_pole_order(p) // (base**level - 1) for level, p in factors.items()), default=0)
    outer = X**count * POLYNOMIALS.prod(_absorbing(p, base) for p in factors.values())
    head = _beginning(factors, rest, count, terms)
    rest += sum(p * head(X**base**level) for level, p in factors.items()) - head
    polynomials = {level: POLYNOMIALS(p * outer(X**base**level) / outer) for level, p in factors.items()}
    _check_degree(max((p.degree() for p in polynomials.values()), default=0))
    inner = RegularSequenceRing(base, QQ).from_mahler_equation(polynomials, (rest / outer).sequence())
    return Series(inner, outer, head)


def _term(given: Any, at_zero: int, what: str) -> Fraction:
    fraction = FRACTIONS(given)
    if _pole_order(fraction) or fraction(0) != at_zero:
        raise ValueError(f"the {what} is no power series, unless each of its terms is {at_zero} at x = 0")
    return fraction


def geometric_sum(c: Number, summand: Any, base: int, weight: Any = 1) -> Series:
    r"""Return the sum of `w(k) c^k R(x^{q^k})` over `k \ge 0`, for a polynomial weight `w`."""
    first, x, total = _term(summand, 0, "sum"), POLYNOMIALS.gen(), Series.of(0, base)
    differences = [POLYNOMIALS(weight)]
    limits.integer(differences[0].degree(), "the degree of a weight in a sum", most=limits.MAX_TOLL_FACTORS)
    while differences[-1].degree() > 0:
        differences.append(differences[-1] - differences[-1](x - 1))
    for w in reversed(differences):
        total = solve({0: -1, 1: c}, total + w(-1) * first, base, {0: 0})
    return total


def infinite_product(factor: Any, base: int) -> Series:
    r"""Return the product of `R(x^{q^k})` over `k \ge 0`."""
    return solve({0: -1, 1: _term(factor, 1, "product")}, 0, base, {0: 1})
