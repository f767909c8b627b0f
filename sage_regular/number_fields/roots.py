"""Algebraic numbers as roots of known polynomials.

Equality in ``QQbar`` builds a field that holds both numbers, which is hopeless at high degree.
Here numbers are told apart by balls, and a tie is settled by a polynomial that has both as roots.

The proofs are in the manual, "Exact numbers", sections "Roots", "Equal roots" and "Rational angles". They are
elementary and rest on no paper.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations, pairwise
from math import ceil

from sage.matrix.constructor import matrix
from sage.matrix.special import companion_matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AA, AlgebraicNumber, AlgebraicReal, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.rings.real_mpfi import RealIntervalField

from ..support.limits import check_thread
from ..support.precision import doubling
from .costs import bits_of
from .fields import as_balls, characteristic_polynomial, products_of_roots
from .isolation import isolations
from .pari_polynomials import from_pari, in_pari, over_field_in_pari
from .qqbar_formulas import exact_element

# A number, given by a ball around it for each precision; the balls shrink to it as the precision grows.
Approximation = Callable[[int], ComplexBall]
RATIONAL_POLYNOMIALS = QQ["x"]

# Isolating balls stay disjoint when they are widened by this many radii, as the lemma on conjugates needs.
_SEPARATION = 16
# In the order of roots, the real part weighs pi / 2^32 times as much as the imaginary part. This must not change.
_SLOPE_BITS = 32

# The other constants are rough choices, on which only the time depends.
# A root is refined to a multiple of this many bits, so that nearby precisions share one ball.
_REFINEMENT_BITS = 256
# A Newton step that gains no more bits than this has stalled, and ``QQbar`` takes over.
_STALLED_BITS = 8
# The quotient of two roots is tested for a root of unity up to this order, which is guessed with this many bits.
_MAX_GUESSED_ORDER, _ORDER_BITS = 10_000, 256
# Balls of up to this many bits are tried before exact work in a degree above that of the roots, as that is slower.
BITS_BEFORE_HIGH_DEGREE = 16384
# Roots with long polynomials can be closer, and get this many times the bits of all coefficients.
_BITS_PER_COEFFICIENT_BIT = 4


@dataclass(frozen=True)
class Root:
    """A root of a monic irreducible rational polynomial, with a ball that holds no other root.

    ``index`` is its position in :func:`roots_of`. The fingerprints of fluctuations are hashed from the ``repr`` of
    roots, and decide how a printed expansion numbers them. So neither that nor the order may change.
    """

    polynomial: Polynomial
    index: int
    isolating: ComplexBall = field(compare=False, repr=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Sage hashes a polynomial anew each time.
        return hash((self.polynomial, self.index))

    @staticmethod
    def of(number: Rational | AlgebraicReal | AlgebraicNumber) -> Root:
        """Return the root that equals an algebraic number."""
        number = QQbar(number)
        return locate(minimal_polynomial_of(number), lambda prec: ComplexBallField(prec)(number))

    @staticmethod
    def of_element(element: Rational | NumberFieldElement, embedding: Approximation | None = None) -> Root:
        """Return the root that equals an element of a field, without exact work in ``QQbar``.

        ``embedding`` is the number for which the field's generator stands; by default the field knows it.
        """
        if element.is_rational():
            return rational_root(QQ(element))

        def ball(prec: int) -> ComplexBall:
            generator = embedding(prec) if embedding else ComplexBallField(prec)(element.parent().gen_embedding())
            return element.polynomial()(generator)

        # The characteristic polynomial of an element of a field is a power of its minimal polynomial.
        return locate(characteristic_polynomial(element.matrix()).radical().monic(), ball)

    @property
    def degree(self) -> int:
        """The degree over the rationals."""
        return self.polynomial.degree()

    @property
    def rational(self) -> Rational | None:
        """The root if it is rational, and ``None`` otherwise."""
        return -self.polynomial[0] if self.degree == 1 else None

    @cached_property
    def conjugate(self) -> Root:
        """The complex conjugate."""
        mirror = self.isolating.conjugate()
        return next(root for root in roots_of(self.polynomial) if root.isolating.overlaps(mirror))

    @property
    def is_real(self) -> bool:
        """Whether the root is real."""
        return self.conjugate == self

    def new_value(self) -> AlgebraicReal | AlgebraicNumber:
        """Return an irrational root as a new object, which lies in ``AA`` if it is real."""
        prec = self.isolating.parent().precision()
        if self.is_real:
            return AA.polynomial_root(self.polynomial, RealIntervalField(prec)(self.isolating.real()))
        return QQbar.polynomial_root(self.polynomial, ComplexIntervalField(prec)(self.isolating))

    @cached_property
    def value(self) -> AlgebraicNumber:
        """The number in ``QQbar``."""
        return QQbar(self.rational if self.degree == 1 else self.new_value())

    def ball(self, prec: int) -> ComplexBall:
        """Return a ball of about this precision; for a real root its imaginary part is exactly zero."""
        balls = ComplexBallField(prec)
        result = self.isolating
        if result.accuracy() < prec:
            result = self._refined(_REFINEMENT_BITS * ceil(prec / _REFINEMENT_BITS))
        return balls(result.real() if self.is_real else result)

    @lru_cache(maxsize=1024)  # noqa: B019  (roots_of keeps the roots anyway)
    def _refined(self, prec: int) -> ComplexBall:
        """Narrow the isolating ball by Newton's method: the root lies in ``m - f(m) / f'(ball)`` for any m in it."""
        ball, derivative = self.isolating, self.polynomial.derivative()
        while ball.accuracy() < prec:
            # A step doubles the accuracy. The bits that isolation needed make up for cancellation in f.
            bits = min(2 * ball.accuracy(), prec) + self.isolating.parent().precision()
            balls = ComplexBallField(_REFINEMENT_BITS * ceil(bits / _REFINEMENT_BITS))
            ball, middle = balls(ball), balls(ball).squash()
            step = middle - value_at(self.polynomial, middle) / value_at(derivative, ball)
            if not step.accuracy() > ball.accuracy() + _STALLED_BITS:
                return ComplexBallField(prec)(self.value)
            ball = step
        return ball

    @cached_property
    def rational_angle(self) -> Rational | None:
        r"""The principal argument divided by `2\pi` if that is rational, and ``None`` otherwise."""
        if self.is_real:
            return QQ(1) / 2 if self.ball(64).real() < 0 else QQ(0)
        # z / conj(z) has degree below n^2, and a root of unity of order m has degree at least sqrt(m / 2).
        # The denominator of the angle is m or 2 m.
        max_denominator = 4 * self.degree**4
        # From the start the ball is far too narrow for two different fractions of such denominators.
        for prec in doubling(128 + 4 * int(max_denominator).bit_length()):
            angle = _simplest_angle(self.ball(prec))
            if angle.denominator() > max_denominator:
                return None
            if _same_power(self, self.conjugate, angle.denominator()):
                return angle
        raise AssertionError("unreachable")

    @lru_cache(maxsize=1024)  # noqa: B019  (roots_of keeps the roots anyway)
    def scaled_power(self, exponent: int, factor: Rational | int = 1) -> Root:
        """Return ``factor * root^exponent``, for a non-zero root and a rational factor."""
        if exponent == 1 and factor == 1:
            return self
        if exponent == 1:
            scaled = self.polynomial(RATIONAL_POLYNOMIALS.gen() / factor).monic()
            return locate(scaled, lambda prec: self.ball(prec) * factor)
        polynomial = characteristic_polynomial(factor * companion_matrix(self.polynomial) ** exponent)
        return locate(polynomial.radical().monic(), lambda prec: self.ball(prec) ** exponent * factor)

    def is_multiple(self, other: Root, factor: Rational) -> bool:
        """Tell whether this root is ``factor`` times the other, for a non-zero rational factor."""
        if not self.isolating.overlaps(other.isolating * factor):
            return False
        scaled = other.polynomial(RATIONAL_POLYNOMIALS.gen() / factor).monic()
        return scaled == self.polynomial and locate(scaled, lambda prec: other.ball(prec) * factor) == self

    def defining_data(self) -> tuple[list[Rational], Rational, Rational]:
        """Return the polynomial's coefficients and a point that is nearest to this root."""
        real, imaginary = self.isolating.real(), self.isolating.imag()
        return self.polynomial.list(), real.mid().exact_rational(), imaginary.mid().exact_rational()

    @staticmethod
    def from_defining_data(coefficients: list[Rational], real: Rational, imaginary: Rational) -> Root:
        """Invert :meth:`defining_data`."""
        roots = roots_of(RATIONAL_POLYNOMIALS(coefficients))
        point = roots[0].isolating.parent()(real, imaginary)
        return min(roots, key=lambda root: abs(root.isolating - point).mid())


def value_at(polynomial: Polynomial, ball: ComplexBall) -> ComplexBall:
    """Evaluate by Horner's rule. A ring of polynomials over each field of balls would take longer to set up."""
    balls = ball.parent()
    total = balls.zero()
    for coefficient in reversed(polynomial.list()):
        total = total * ball + balls(coefficient)
    return total


@lru_cache(maxsize=1024)
def roots_of(polynomial: Polynomial) -> tuple[Root, ...]:
    """Return the roots of a monic irreducible rational polynomial, in an order that depends on them alone."""
    for found in isolations(polynomial):
        # Balls far smaller than their distances identify conjugates, and make midpoints defining data.
        wide = [z.add_error(_SEPARATION * z.rad()) for z in found]
        accurate = all(z.accuracy() >= 64 for z in found)
        if accurate and not any(z.overlaps(other) for z, other in combinations(wide, 2)):
            ordered = _in_order(found)
            if ordered is not None:
                return tuple(Root(polynomial, index, z) for index, z in enumerate(ordered))
    raise AssertionError("unreachable")


def _in_order(isolating: list[ComplexBall]) -> list[ComplexBall] | None:
    """Sort the isolating balls of all roots of a polynomial, or return ``None`` if they are too wide for that.

    The real roots come first, ascending. The conjugate pairs follow, each with its lower root first, by their distance
    from the real axis plus a tiny multiple of the real part. The multiplier is transcendental, so no two pairs tie.
    """
    # A ball that meets the axis meets its own mirror image, and so its root is real.
    real = sorted((z for z in isolating if z.imag().contains_zero()), key=lambda z: z.real().mid())
    upper = [z for z in isolating if z.imag() > 0]
    ranked = [(z.imag() + (z.real() * z.real().parent().pi() >> _SLOPE_BITS), z) for z in upper]
    ranked.sort(key=lambda pair: pair[0].mid())
    if not all(first < second for (first, _), (second, _) in pairwise(ranked)):
        return None
    return real + [own for _, z in ranked for own in (next(filter(z.conjugate().overlaps, isolating)), z)]


def compare_on_circle(a: Root, b: Root) -> int:
    """Compare two roots of one modulus by their real parts, and then by their imaginary parts: -1, 0 or 1."""
    if a == b:
        return 0
    if a == b.conjugate:
        return 1 if a.isolating.imag() > 0 else -1
    # On a circle around 0, only conjugates share their real part.
    for prec in doubling():
        difference = a.ball(prec).real() - b.ball(prec).real()
        if not difference.contains_zero():
            break
    return 1 if difference > 0 else -1


def without_generator(elements: list[NumberFieldElement]) -> tuple[list[Root], list[Rational]]:
    """Describe elements of one embedded field in a way that does not depend on the generator of the field.

    The description is the first basis of their rational span that they hold, and their coordinates in this basis.
    """
    coordinates = matrix(QQ, [element.list() for element in elements]).transpose().echelon_form()
    basis = [Root.of_element(elements[place]) for place in coordinates.pivots()]
    return basis, coordinates[: len(basis)].list()


def rational_root(number: Rational | int) -> Root:
    """Return a rational number as a root."""
    return roots_of(RATIONAL_POLYNOMIALS([-number, 1]))[0]


def minimal_polynomial_of(number: AlgebraicReal | AlgebraicNumber) -> Polynomial:
    """Return the minimal polynomial of an algebraic number.

    Sage's own rests on a characteristic polynomial that is only very likely right, if the field has a high degree.
    """
    element = exact_element(number)
    if element.is_rational():
        return RATIONAL_POLYNOMIALS([-QQ(element), 1])
    return characteristic_polynomial(element.matrix()).radical().monic()


def embedded_roots(polynomial: Polynomial) -> tuple[Root, ...]:
    """Return the roots of a monic irreducible polynomial over ``QQ`` or an embedded number field."""
    field = polynomial.base_ring()
    if field is QQ:
        return roots_of(RATIONAL_POLYNOMIALS(polynomial))
    # The norm, a resultant in the field's generator y, is the product of all conjugate polynomials.
    lifted = over_field_in_pari(polynomial.list())
    norm = lifted.polresultant(in_pari(field.defining_polynomial(), "y"), "y")
    candidates = roots_of(from_pari(norm).radical().monic())
    # The other roots of the norm belong to conjugate polynomials, and in the end a ball shows it.
    for prec in doubling():
        balls = ComplexBallField(prec)
        embedded = balls["x"](as_balls(polynomial.list(), field, balls))
        candidates = tuple(root for root in candidates if embedded(root.ball(prec)).contains_zero())
        if len(candidates) == polynomial.degree():
            break
    return candidates


def locate(polynomial: Polynomial, number: Approximation) -> Root:
    """Return the root of an irreducible polynomial that a number is known to be."""
    candidates = roots_of(polynomial)
    for prec in doubling():
        ball = number(prec)
        candidates = tuple(root for root in candidates if root.isolating.overlaps(ball))
        if len(candidates) <= 1:
            break
    return candidates[0]


def minimal_factor(polynomial: Polynomial, number: Approximation) -> Polynomial:
    """Return the minimal polynomial of a number that is known to be a root of this rational polynomial."""
    check_thread()
    return vanishing_factor([factor.monic() for factor, _ in polynomial.factor()], number)


def vanishing_factor(candidates: list[Polynomial], number: Approximation) -> Polynomial:
    """Return that one of some different irreducible polynomials of which a number is known to be a root."""
    for prec in doubling(128):
        if len(candidates) <= 1:
            break
        ball = number(prec)
        candidates = [factor for factor in candidates if factor(ball).contains_zero()]
    return candidates[0]


def _simplest_angle(z: ComplexBall) -> Rational:
    r"""Return the fraction of least denominator that may be the argument of ``z`` divided by `2\pi`."""
    # The argument jumps on the negative axis, so a ball that meets it is negated.
    half = QQ(1) / 2 if z.real() < 0 and z.imag().contains_zero() else QQ(0)
    angle: RealBall = (-z if half else z).arg()
    return half + RealIntervalField(z.parent().precision())(angle / (2 * angle.parent().pi())).simplest_rational()


def same_root(polynomial: Polynomial, first: Approximation, second: Approximation) -> bool:
    """Tell whether two roots of one polynomial are equal."""
    derivative = polynomial.radical().monic().derivative()
    for prec in doubling():
        a, b = first(prec), second(prec)
        if not a.overlaps(b):
            return False
        # A function whose derivative stays in a convex set without 0 is injective.
        if not derivative.change_ring(a.parent())(a.union(b)).contains_zero():
            return True
    raise AssertionError("unreachable")


def _same_power(a: Root, b: Root, exponent: int) -> bool:
    """Tell whether two roots have the same power."""
    # The eigenvalues of a companion matrix are the roots of its polynomial.
    polynomial = RATIONAL_POLYNOMIALS.prod(
        characteristic_polynomial(companion_matrix(p) ** exponent) for p in {a.polynomial, b.polynomial}
    )
    return same_root(polynomial, lambda prec: a.ball(prec) ** exponent, lambda prec: b.ball(prec) ** exponent)


@lru_cache(maxsize=4096)
def same_modulus(a: Root, b: Root) -> bool:
    """Tell whether two non-zero roots have the same absolute value."""
    if a.is_real and b.is_real:
        return a == b or a.is_multiple(b, QQ(-1))
    # Mostly a is a root of unity times b or its conjugate, which polynomials of their own degree show.
    for other in {b, b.conjugate}:
        order = _simplest_angle(a.ball(_ORDER_BITS) / other.ball(_ORDER_BITS)).denominator()
        if order <= _MAX_GUESSED_ORDER and _same_power(a, other, order):
            return True
    length = max(root.degree * bits_of([root.polynomial]) for root in (a, b))
    for prec in doubling(2 * _ORDER_BITS, max(BITS_BEFORE_HIGH_DEGREE, _BITS_PER_COEFFICIENT_BIT * length)):
        if not abs(a.ball(prec)).overlaps(abs(b.ball(prec))):
            return False
    # What is left is to compare z conj(z), which is a product of two roots of the polynomial of z.
    products = RATIONAL_POLYNOMIALS.prod(map(products_of_roots, {a.polynomial, b.polynomial}))

    def norm(root: Root) -> Approximation:
        return lambda prec: root.ball(prec) * root.ball(prec).conjugate()

    return same_root(products, norm(a), norm(b))
