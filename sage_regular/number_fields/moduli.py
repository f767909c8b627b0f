"""Moduli: absolute values of algebraic numbers, with their products, powers and sums, compared exactly.

The absolute values of eigenvalues and the rates of growth are all of the one class :class:`Modulus`. No number of
``AA`` is built until one is asked for, and none is hashed.

The proofs are in the manual, "Exact numbers", section "Moduli". They are elementary and rest on no paper.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import gcd, inf

from sage.arith.functions import lcm
from sage.matrix.special import companion_matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AA, AlgebraicReal
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall, RealBallField
from sage.rings.real_mpfi import RealIntervalField, RealIntervalFieldElement
from sage.structure.element import Element

from ..support.precision import doubling
from .fields import characteristic_polynomial, composed, products_of_roots
from .roots import (
    BITS_BEFORE_HIGH_DEGREE,
    RATIONAL_POLYNOMIALS,
    Root,
    locate,
    minimal_factor,
    minimal_polynomial_of,
    rational_root,
    same_modulus,
    same_root,
)

# The constants below are rough choices. They decide how long an answer takes, or how sharp a rational bound is.

# Two moduli that agree to this many bits are tested for equality by polynomials. A test in a high degree has to
# wait for BITS_BEFORE_HIGH_DEGREE. Both are powers of two, so that the ladder of precisions meets them.
_BITS_BEFORE_POLYNOMIALS = 512
# Roots of long polynomials can be far closer. They are first compared to this many times the bits of a coefficient.
_BITS_PER_COEFFICIENT_BIT = 8
# The length of the mantissa of a rational bound for an irrational modulus.
_BOUND_BITS = 60
# A fraction is guessed from a ball of the first precision, and tested if its height has fewer bits than the second.
# The simplest fraction in a ball around a random number has half the ball's bits, so such a test hardly ever fails.
_GUESS_BITS, _FRACTION_BITS = 250, 100
# No polynomial of a higher degree is factored to find a minimal polynomial.
_MAX_FACTORED_DEGREE = 256
# Nor is one for which the square of the degree times the bits of a coefficient is above this.
_MAX_FACTORED_SIZE = 2**24
# Bits that are added to a precision, for those that a logarithm and an exponential lose.
_GUARD_BITS = 32


@dataclass(frozen=True, eq=False)
class Unreduced:
    """A positive algebraic number whose polynomial is not sought, such as a sum of moduli. It is hashed by identity."""

    ball: Callable[[int], RealBall]
    build: Callable[[], AlgebraicReal]
    #: As :meth:`Modulus.polynomial_up_to`.
    polynomial_up_to: Callable[[float], Polynomial | None]

    @cached_property
    def value(self) -> AlgebraicReal:
        """The number in ``AA``."""
        return self.build()


# A product of powers of absolute values in a form that can be hashed.
_PowerProduct = frozenset[tuple[Root | Unreduced, Rational]]


class Modulus:
    """A rational number, not negative, times rational powers of absolute values of roots and of unreduced numbers.

    The product is kept formal, so that most equalities are seen by cancellation. As one number has many such
    forms, a modulus has no hash.
    """

    def __init__(
        self,
        rational: Rational | int = 1,
        powers: Mapping[Root | Unreduced, Rational] | None = None,
    ) -> None:
        self.rational = QQ(rational)
        self._exponents: dict[Root | Unreduced, Rational] = {}
        if not powers or not self.rational:
            return
        for number, exponent in powers.items():
            if isinstance(number, Root) and number.rational is not None and exponent.is_integer():
                self.rational *= abs(number.rational) ** exponent.floor()
            elif exponent:
                self._exponents[number] = exponent

    @staticmethod
    def of(root: Root) -> Modulus:
        """Return the absolute value of a root."""
        polynomial = root.polynomial
        if polynomial.number_of_terms() <= 2 or (root.degree == 2 and not root.is_real):
            # All conjugates have one absolute value, and their product is the constant term up to its sign.
            return Modulus(abs(polynomial[0])) ** (QQ(1) / root.degree)
        return Modulus(1, {root.conjugate if root.isolating.imag() < 0 else root: QQ(1)})

    @staticmethod
    def of_real(number: Rational | AlgebraicReal) -> Modulus:
        """Return a rational that is not negative, or a positive number of ``AA``, without seeking its polynomial."""
        if number.parent() is not AA:
            return Modulus(number)

        def ball(prec: int) -> RealBall:
            return RealBallField(prec)(number.interval(RealIntervalField(prec)))

        def polynomial(degree: float) -> Polynomial | None:
            return minimal_polynomial_of(number) if degree == inf else None

        return Modulus(1, {Unreduced(ball, lambda: number, polynomial): QQ(1)})

    @staticmethod
    def sum(terms: Iterable[Modulus]) -> Modulus:
        """Return the sum. Sums of the same terms, in any order, cancel in a quotient."""
        coefficients: dict[_PowerProduct, Rational] = defaultdict(QQ.zero)
        for term in terms:
            if term:
                coefficients[frozenset(term._exponents.items())] += term.rational
        if not coefficients:
            return Modulus(0)
        if len(coefficients) == 1:
            ((factors, coefficient),) = coefficients.items()
            return Modulus(coefficient, dict(factors))
        return Modulus(1, {_unreduced_sum(frozenset(coefficients.items())): QQ(1)})

    @property
    def powers(self) -> dict[Root, Rational]:
        """The exponent of each root's absolute value. A sum must first go through :attr:`as_single_root`."""
        powers = {root: exponent for root, exponent in self._exponents.items() if isinstance(root, Root)}
        if len(powers) < len(self._exponents):
            raise ValueError("this modulus is not written as a product of absolute values of roots")
        return powers

    @property
    def has_sums(self) -> bool:
        """Whether an unreduced number occurs in the product."""
        return any(isinstance(number, Unreduced) for number in self._exponents)

    @property
    def is_fraction(self) -> bool:
        """Whether the modulus is written as its ``rational`` alone; see :attr:`simplified`."""
        return not self._exponents

    def is_written_like(self, other: Modulus) -> bool:
        """Tell whether the two have the same factors, and so are equal."""
        return self.rational == other.rational and self._exponents == other._exponents

    def __mul__(self, other: Modulus) -> Modulus:
        exponents = dict(self._exponents)
        for number, exponent in other._exponents.items():
            exponents[number] = exponents.get(number, 0) + exponent
        return Modulus(self.rational * other.rational, exponents)

    def __pow__(self, exponent: Rational | int) -> Modulus:
        exponent = QQ(exponent)
        if not self.rational:
            return self
        exponents = {number: own * exponent for number, own in self._exponents.items()}
        return _rational_power(self.rational, exponent) * Modulus(1, exponents)

    def __truediv__(self, other: Modulus) -> Modulus:
        return self * other**-1

    def __bool__(self) -> bool:
        return bool(self.rational)

    def __repr__(self) -> str:
        return str(self.rational if self.is_fraction else self.interval(53))

    # Enclosures

    def log(self, prec: int = 64) -> RealBall:
        """Return a ball around the logarithm of a non-zero modulus, computed with ``prec`` bits."""
        result = RealBallField(prec)(self.rational).log()
        for number, exponent in self._exponents.items():
            result += abs(number.ball(prec)).log() * exponent
        return result

    def ball(self, prec: int = 64) -> RealBall:
        """Return a ball around the modulus, computed with ``prec`` bits."""
        return RealBallField(prec)(self.rational) if self.is_fraction else self.log(prec).exp()

    def complex_ball(self, prec: int) -> ComplexBall:
        """Return :meth:`ball` as a complex ball."""
        return ComplexBallField(prec)(self.ball(prec))

    def interval(self, prec: int) -> RealIntervalFieldElement:
        """Return an interval around the modulus that is about as tight as its precision allows."""
        return RealIntervalField(prec)(self.rational if self.is_fraction else self.ball(prec + _GUARD_BITS))

    @cached_property
    def _rough(self) -> RealBall:
        return self.ball()

    @cached_property
    def rational_above(self) -> Rational:
        """A close rational upper bound; a fraction is its own."""
        return self.rational if self.is_fraction else self.interval(_BOUND_BITS).upper().exact_rational()

    @cached_property
    def rational_below(self) -> Rational:
        """A close rational lower bound, positive if the modulus is; a fraction is its own."""
        return self.rational if self.is_fraction else self.interval(_BOUND_BITS).lower().exact_rational()

    def margin_over(self, smaller: Modulus) -> Rational:
        """Return a positive rational lower bound of the difference to a modulus that is known to be smaller."""
        if self.is_fraction and smaller.is_fraction:
            return self.rational - smaller.rational
        for prec in doubling(_BOUND_BITS):
            difference = self.interval(prec) - smaller.interval(prec)
            if difference > 0:
                break
        return difference.lower().exact_rational()

    # Comparison

    def compare(self, other: Modulus) -> int:
        """Return the sign of the difference."""
        if self is other:
            return 0
        if self.is_fraction and other.is_fraction:
            return int((self.rational - other.rational).sign())
        if not self._rough.overlaps(other._rough):
            return 1 if self._rough > other._rough else -1
        if not (self and other):
            return bool(self) - bool(other)
        return (self / other)._sign_of_log()

    def _sign_of_log(self) -> int:
        """Compare a positive modulus with 1. Balls show a difference in the end; only a tie takes exact work."""
        if self.is_fraction:
            return int((self.rational - 1).sign())
        for prec in doubling(128):
            logarithm = self.log(prec)
            if not logarithm.contains_zero():
                return 1 if logarithm > 0 else -1
            if prec == _BITS_BEFORE_POLYNOMIALS and (sign := self._sign_by_long_balls()):
                return sign
            if prec == _BITS_BEFORE_POLYNOMIALS and self._is_one_by_polynomials():
                break
            if (
                prec == BITS_BEFORE_HIGH_DEGREE
                and self._is_one_by_polynomials() is None
                and self._is_one_in_high_degree()
            ):
                break
        return 0

    def _sign_by_long_balls(self) -> int:
        """Try to tell a product of roots from 1 by balls that are as long as their polynomials; else return 0.

        The test for a tie would isolate the roots of new long polynomials, and long logarithms are slow too.
        """
        if self.has_sums:
            return 0
        most = _BITS_PER_COEFFICIENT_BIT * max(_bits(root.polynomial) for root in self.powers)
        for prec in doubling(2 * _BITS_BEFORE_POLYNOMIALS, most):
            power = self._with_integer_exponents()
            ball = RealBallField(prec)(power.rational)
            for root, exponent in power.powers.items():
                ball *= abs(root.ball(prec)) ** int(exponent)
            if ball > 1 or ball < 1:
                return 1 if ball > 1 else -1
        return 0

    def _with_integer_exponents(self) -> Modulus:
        """Return a positive power of this modulus whose exponents are small integers. Rational roots vanish in it."""
        power = self ** lcm([exponent.denominator() for exponent in self._exponents.values()])
        if power.rational == 1 and not power.is_fraction:
            return power ** (QQ(1) / gcd(*map(int, power._exponents.values())))
        return power

    def _is_one_by_polynomials(self) -> bool | None:
        """Decide whether this is 1, if it has the form `c |a|^m |b|^n` for roots a and b; else return ``None``."""
        power = self._with_integer_exponents()
        roots = [(root, int(exponent)) for root, exponent in power._exponents.items() if isinstance(root, Root)]
        if len(roots) < len(power._exponents) or len(roots) > 2:
            return None
        # With m >= n, the usual case |a| / |b| needs no new polynomial.
        roots.sort(key=lambda pair: -pair[1])
        absent = (rational_root(1), 1)
        (a, m), (b, n) = [*roots, absent, absent][:2]
        return same_modulus(a.scaled_power(m, power.rational), b.scaled_power(-n))

    def _is_one_in_high_degree(self) -> bool:
        """Decide whether this is 1, by the minimal polynomials of its numerator and its denominator."""
        power = self._with_integer_exponents()
        numerator = Modulus(power.rational, {z: e for z, e in power._exponents.items() if e > 0})
        denominator = numerator / power
        polynomial = numerator.polynomial_up_to(inf)
        if polynomial != denominator.polynomial_up_to(inf):
            return False
        return same_root(polynomial, numerator.complex_ball, denominator.complex_ball)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Modulus) and self.compare(other) == 0

    def __lt__(self, other: Modulus) -> bool:
        return self.compare(other) < 0

    def __le__(self, other: Modulus) -> bool:
        return self.compare(other) <= 0

    # Other forms of the same number

    @cached_property
    def simplified(self) -> Modulus:
        """The same number, written as a fraction if it equals one of moderate height."""
        if self.is_fraction:
            return self
        guess = Modulus(self.interval(_GUESS_BITS).simplest_rational())
        return guess if guess.rational.height().nbits() < _FRACTION_BITS and self == guess else self

    def polynomial_up_to(self, degree: float) -> Polynomial | None:
        """Return the minimal polynomial, or ``None`` if its degree is above this one or it is too costly to find.

        For the degree ``inf`` no cost is spared.
        """
        result, product = RATIONAL_POLYNOMIALS([-self.rational, 1]), Modulus(self.rational)
        for number, exponent in self._exponents.items():
            # Factors of a high degree can have a product of a low one.
            is_alone = len(self._exponents) == 1
            own = _power_polynomial(number, exponent, degree if is_alone else max(degree, _MAX_FACTORED_DEGREE))
            product *= Modulus(1, {number: exponent})
            result = _combined(result, own, operator.mul, product, degree)
            if result is None:
                return None
        return result if result.degree() <= degree else None

    @cached_property
    def minimal_polynomial(self) -> Polynomial | None:
        """The minimal polynomial, or ``None`` if it is too costly to find."""
        return self.polynomial_up_to(_MAX_FACTORED_DEGREE)

    @cached_property
    def as_single_root(self) -> Modulus:
        """The same number as the absolute value of itself: a form that depends on the number alone.

        This is the form to print and to store. A product of roots whose minimal polynomial is too costly stays as
        it is, as it can be printed and stored too. For a sum no cost is spared.
        """
        if self.is_fraction or (self.minimal_polynomial is None and not self.has_sums):
            return self
        return Modulus.of(locate(self.minimal_polynomial or self.polynomial_up_to(inf), self.complex_ball))

    @cached_property
    def value(self) -> AlgebraicReal:
        """The number in ``AA``, as an unevaluated product: quick to build, but slow in exact tests."""
        factors = [AA(self.rational)] if self.rational != 1 or self.is_fraction else []
        for number, exponent in self._exponents.items():
            size = _absolute_value_in_aa(number)
            factors.append(size if exponent == 1 else size**exponent)
        return AA.prod(factors)

    @cached_property
    def reduced_value(self) -> AlgebraicReal:
        """The number in ``AA``, with each factor a root of its minimal polynomial where that is affordable."""
        factors = [AA(self.rational)] if self.rational != 1 or self.is_fraction else []
        factors += [_reduced_power(number, exponent) for number, exponent in self._exponents.items()]
        return factors[0] if len(factors) == 1 else AA.prod(factors)

    def defining_data(self) -> tuple[Rational, list[tuple[tuple, Rational]]]:
        """Return plain data from which :meth:`from_defining_data` builds this number."""
        return self.rational, [(root.defining_data(), exponent) for root, exponent in self.powers.items()]

    @staticmethod
    def from_defining_data(rational: Rational, powers: list[tuple[tuple, Rational]]) -> Modulus:
        """Invert :meth:`defining_data`."""
        result = Modulus(rational)
        for data, exponent in powers:
            result *= Modulus(1, {Root.from_defining_data(*data): exponent})
        return result


def _rational_power(rational: Rational, exponent: Rational) -> Modulus:
    """Return a power of a positive rational, as a fraction if it is one."""
    if rational == 1:
        return Modulus()
    # An n-th power other than 1 has a height of at least 2^n.
    index = exponent.denominator()
    if index <= rational.height().nbits() and rational.is_nth_power(index):
        return Modulus(rational.nth_root(index) ** exponent.numerator())
    return Modulus(1, {rational_root(rational): exponent})


@lru_cache(maxsize=4096)
def _unreduced_sum(coefficients: frozenset[tuple[_PowerProduct, Rational]]) -> Unreduced:
    """Return the sum of rational multiples of products of powers. The cache makes equal sums one object."""
    terms = [Modulus(coefficient, dict(factors)) for factors, coefficient in coefficients]

    @lru_cache
    def polynomial(degree: float) -> Polynomial | None:
        result = RATIONAL_POLYNOMIALS.gen()
        for count, term in enumerate(terms, 1):
            own = term.polynomial_up_to(max(degree, _MAX_FACTORED_DEGREE))
            result = _combined(result, own, operator.add, Modulus.sum(terms[:count]), degree)
            if result is None:
                return None
        return result

    return Unreduced(
        lambda prec: sum(term.ball(prec) for term in terms),
        lambda: AA.sum(term.reduced_value for term in terms),
        polynomial,
    )


def _absolute_value_in_aa(number: Root | Unreduced) -> AlgebraicReal:
    """Return the absolute value in ``AA``, unevaluated."""
    if isinstance(number, Unreduced):
        return number.value
    return abs(number.value.real() if number.is_real else number.value)


@lru_cache(maxsize=1024)
def _deflated(root: Root) -> tuple[Root, int]:
    """Return ``root^step``, reflected into the first quadrant, and the step, for a polynomial in ``x^step``.

    The degree drops by that factor, and the roots that differ by a root of unity of that order give one result.
    """
    step = gcd(*root.polynomial.exponents())
    sign = -1 if (root.isolating**step).real() < 0 else 1
    polynomial = RATIONAL_POLYNOMIALS(root.polynomial.list()[::step])(sign * RATIONAL_POLYNOMIALS.gen()).monic()
    power = locate(polynomial, lambda prec: sign * root.ball(prec) ** step)
    return (power.conjugate if power.isolating.imag() < 0 else power), step


def _bits(polynomial: Polynomial) -> int:
    """Return the number of bits of the longest numerator or denominator."""
    return max(int(coefficient.height().nbits()) for coefficient in polynomial.coefficients())


def _can_factor(degree: int, bits: int, sought_degree: float) -> bool:
    """Tell whether a polynomial of this degree and height is factored in the search for a minimal polynomial."""
    return sought_degree == inf or (degree <= _MAX_FACTORED_DEGREE and degree**2 * bits <= _MAX_FACTORED_SIZE)


def _combined(
    first: Polynomial, second: Polynomial | None, operation: Callable[..., Element], result: Modulus, degree: float
) -> Polynomial | None:
    """Return the minimal polynomial of ``result``, the sum or product of roots of two irreducible polynomials."""
    if second is None:
        return None
    if first.degree() == 1:
        # A shift or a scaling keeps a polynomial irreducible.
        x, rational = RATIONAL_POLYNOMIALS.gen(), -first[0]
        return second(x - rational if operation is operator.add else x / rational).monic()
    bits = _bits(first) * second.degree() + _bits(second) * first.degree()
    if not _can_factor(first.degree() * second.degree(), bits, degree):
        return None
    return minimal_factor(composed(first, second, operation), result.complex_ball)


@lru_cache(maxsize=1024)
def _power_polynomial(number: Root | Unreduced, exponent: Rational, degree: float) -> Polynomial | None:
    """Return the minimal polynomial of ``abs(number)^exponent``; it may be ``None`` as for ``polynomial_up_to``."""

    def factor_for(polynomial: Polynomial, exponent: Rational) -> Polynomial:
        return minimal_factor(polynomial, Modulus(1, {number: exponent}).complex_ball)

    # From here on, ``polynomial`` is the minimal polynomial of abs(number)^reached.
    if isinstance(number, Unreduced):
        reached, polynomial = QQ(1), number.polynomial_up_to(degree)
    else:
        power, step = _deflated(number)
        reached, polynomial = QQ(step), power.polynomial
        if not power.is_real:
            if not _can_factor(power.degree**2, 2 * power.degree * _bits(polynomial), degree):
                return None
            reached *= 2
            polynomial = factor_for(products_of_roots(polynomial), reached)
    if polynomial is None:
        return None

    multiple, index = (exponent / reached).numerator(), (exponent / reached).denominator()
    if multiple != 1:
        if not _can_factor(polynomial.degree(), abs(multiple) * _bits(polynomial), degree):
            return None
        reached *= multiple
        polynomial = factor_for(characteristic_polynomial(companion_matrix(polynomial) ** multiple), reached)

    # Taking one prime root at a time keeps the degree low wherever a polynomial splits. It never lowers the degree.
    for prime, multiplicity in index.factor():
        for _ in range(multiplicity):
            if polynomial.degree() > degree or not _can_factor(polynomial.degree() * prime, _bits(polynomial), degree):
                return None
            reached /= prime
            polynomial = factor_for(polynomial(RATIONAL_POLYNOMIALS.gen() ** prime), reached)
    return polynomial


@lru_cache(maxsize=1024)
def _reduced_power(number: Root | Unreduced, exponent: Rational) -> AlgebraicReal:
    """Return ``abs(number)^exponent`` in ``AA``."""
    if exponent.numerator() != 1:
        return _reduced_power(number, QQ(1) / exponent.denominator()) ** exponent.numerator()
    modulus = Modulus(1, {number: exponent})
    if isinstance(number, Root) and modulus.minimal_polynomial is not None:
        return _real_root(modulus.minimal_polynomial, modulus)
    if isinstance(number, Root):
        power, step = _deflated(number)
        if power != number:
            return _reduced_power(power, exponent / step)
    return _absolute_value_in_aa(number) if exponent == 1 else _reduced_power(number, QQ(1)) ** exponent


@lru_cache(maxsize=1024)
def _real_roots_met(polynomial: Polynomial) -> list[AlgebraicReal]:
    """Return the list, to be extended, of the roots of a polynomial that :func:`_real_root` has built."""
    return []


def _real_root(polynomial: Polynomial, modulus: Modulus) -> AlgebraicReal:
    """Return a modulus in ``AA``, given its minimal polynomial.

    Equal numbers become one object, for which a user's test of equality takes no time, whatever the degree.
    """
    if polynomial.degree() == 1:
        return AA(-polynomial[0])
    # A polynomial has at most one root in an interval where its derivative does not vanish.
    derivative = polynomial.derivative()
    for prec in doubling(2 * _BOUND_BITS):
        interval = modulus.interval(prec)
        if not derivative(interval).contains_zero():
            break
    met = _real_roots_met(polynomial)
    for root in met:
        if not derivative(interval.union(root.interval(interval.parent()))).contains_zero():
            return root
    met.append(AA.polynomial_root(polynomial, interval))
    return met[-1]
