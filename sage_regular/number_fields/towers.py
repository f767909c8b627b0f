"""The field of some algebraic numbers, found in steps whose costs are known before they are taken.

Sage's own search may not end, as it factors discriminants. Here the roots in the numbers' formulas are adjoined
one by one, which takes only polynomials. See the manual, "Exact numbers", section "Towers". The method is
the usual proof of the theorem of the primitive element, and rests on no paper.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf, lcm

from sage.libs.pari import pari
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.number_field.number_field import NumberField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AA, AlgebraicNumber, AlgebraicNumber_base, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..support.precision import doubling
from ..support.progress import announced, tracked
from . import costs
from .costs import Charge, bits_of
from .fields import FieldElement
from .generators import Generated, embedded, shortened, subfield
from .guessed_fields import guessed_field
from .pari_polynomials import from_pari, in_pari, over_field_in_pari
from .qqbar_formulas import InField, UnknownFormulaError, identity_of, last_step
from .roots import RATIONAL_POLYNOMIALS, Approximation, Root, locate, value_at, vanishing_factor
from .unevaluated import Unevaluated, generator_of

# Rough choices. The first root may have any degree. With further ones the degree is at most the first number before a
# smaller field is guessed, and at most the second afterwards: exact work in a larger field decides next to nothing.
_DEGREE_BEFORE_GUESS, _MOST_DEGREE = 32, 128
# Before that guess, no polynomial is factored over a field for more than so many units.
_FACTORING_BEFORE_GUESS = 30_000
# Up to this degree, a generator with a shorter polynomial is sought; in a tower, only up to these bits.
_SHORTENED_DEGREE, _SHORTENED_BITS = 32, 256
# A number is seen to generate a field modulo this prime, which is unlikely to divide a discriminant.
_PRIME = 2**61 - 1

_X = RATIONAL_POLYNOMIALS.gen()


def _turn(angle: Rational, prec: int) -> ComplexBall:
    """Return a ball around the root of unity whose angle is this part of a full turn."""
    return ComplexBallField(prec)(2 * angle).exppii()


class _TooHighError(Exception):
    """A tower would pass the degree that it may have."""


@dataclass(eq=False)
class _Element:
    """A number as a polynomial in the generator of a tower. The tower rewrites it whenever it grows."""

    terms: Polynomial


class _Tower:
    """A number field that grows until it holds the numbers that it is asked for.

    Its generator is an algebraic integer, with the minimal polynomial ``polynomial`` and the balls ``generator``.
    """

    def __init__(self, charge: Charge) -> None:
        self.polynomial, self._charge = _X, charge
        self.generator: Approximation = lambda prec: ComplexBallField(prec).zero()
        # The tower gives up rather than pass this degree, or pay more than this for factoring over an irrational field.
        self.most_degree = _MOST_DEGREE
        self.most_for_factoring: float = inf
        self._elements: list[_Element] = []
        # What is in the field already: roots of rational polynomials, numbers of QQbar, and the generators of the
        # fields in which Sage holds those. The last two go by their identity, and by whether the conjugate is meant.
        self._roots: dict[Root, _Element] = {}
        self._values: dict[tuple[Hashable, bool], _Element] = {}
        self._generators: dict[tuple[Hashable, bool], _Element] = {}
        # The field holds this root of unity, whose angle is 1 divided by its order.
        self._unity, self._unity_order = self._kept(-1), 2
        # The factors of polynomials over the present field. Both are given by their coefficients.
        self._factors: dict[tuple[Polynomial, ...], list[list[Polynomial]]] = {}
        self._rational_factors: dict[Polynomial, list[Polynomial]] = {}

    @property
    def degree(self) -> int:
        return self.polynomial.degree()

    def _kept(self, terms: Polynomial | Rational | int) -> _Element:
        self._elements.append(_Element(RATIONAL_POLYNOMIALS(terms)))
        return self._elements[-1]

    def _product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self._charge(costs.field_product(self.degree, bits_of([first, second, self.polynomial])))
        return first * second % self.polynomial

    def _inverse(self, terms: Polynomial) -> Polynomial:
        if terms.is_constant():
            return RATIONAL_POLYNOMIALS(~terms[0])
        self._charge(costs.field_inverse(self.degree, bits_of([terms, self.polynomial])))
        return terms.inverse_mod(self.polynomial)

    def _substituted(self, polynomial: Polynomial, terms: Polynomial) -> Polynomial:
        """Return the value of a rational polynomial at an element."""
        if polynomial.is_constant() or (terms == _X and polynomial.degree() < self.degree):
            return polynomial
        total = RATIONAL_POLYNOMIALS.zero()
        for coefficient in reversed(polynomial.list()):
            total = self._product(total, terms) + coefficient
        return total

    # Roots

    def _cost_of_adjoining(self, factor: Sequence[Polynomial]) -> int:
        """Return the cost of adjoining a root, or give up if the degree would be too high."""
        own = len(factor) - 1
        if self.degree == 1:
            return costs.rational_factoring(own, bits_of(factor))
        if self.degree * own > self.most_degree:
            raise _TooHighError
        bits = own * bits_of([self.polynomial]) + self.degree * (own + bits_of(factor))
        return costs.adjoining(self.degree * own, bits)

    def _factored(self, coefficients: tuple[Polynomial, ...]) -> list[list[Polynomial]]:
        """Return the monic irreducible factors of a polynomial over the field."""
        if coefficients not in self._factors:
            bits = bits_of([self.polynomial]) + bits_of(coefficients)
            cost = costs.factoring(self.degree, len(coefficients) - 1, bits)
            if self.degree > 1 and cost > self.most_for_factoring:
                raise _TooHighError
            self._charge(cost)
            # Given only the polynomial of a field, PARI does not factor its discriminant.
            with announced("factoring over the field of the entries", cost >= costs.LONG_STEP):
                factors = pari.nffactor(in_pari(self.polynomial, "y"), over_field_in_pari(coefficients))[0]
            lists = [[from_pari(c) for c in factor.Vecrev()] for factor in factors]
            inverses = [self._inverse(own[-1]) for own in lists]
            self._factors[coefficients] = [[self._product(c, d) for c in own] for own, d in zip(lists, inverses)]
        return self._factors[coefficients]

    def _minimal_factor(self, coefficients: Sequence[Polynomial], root: Approximation) -> list[Polynomial]:
        """Return the factor that has this root. A ball shows in the end that the others do not vanish there."""
        candidates = self._factored(tuple(coefficients))
        for prec in doubling(128):
            if len(candidates) <= 1:
                break
            self._charge(costs.evaluation(len(coefficients) * (self.degree + 10), prec))
            generator, ball = self.generator(prec), root(prec)
            values = [ball.parent()["x"]([value_at(c, generator) for c in own])(ball) for own in candidates]
            candidates = [own for own, value in zip(candidates, values) if value.contains_zero()]
        return candidates[0]

    def _adjoin(self, factor: Sequence[Polynomial], root: Approximation) -> Polynomial:
        """Enlarge the field by a root of a monic irreducible polynomial over it, and return the root."""
        cost = self._cost_of_adjoining(factor)
        self._charge(cost)
        # PARI finds a k for which root + k * generator generates both, and writes the old generator in its terms.
        with announced("enlarging the field of the entries", cost >= costs.LONG_STEP):
            equation, old, k = pari.rnfequation(in_pari(self.polynomial, "y"), over_field_in_pari(factor), 1)
        polynomial, multiple, below = from_pari(equation).monic(), int(k), self.generator
        # The new generator is that sum times this number, which makes it an algebraic integer.
        scale = polynomial.denominator()
        self._charge(costs.field_product(polynomial.degree(), polynomial.degree() * int(scale.nbits())))
        old_generator = from_pari(old)(_X / scale)
        found = Generated(
            polynomial(_X / scale).monic(),
            lambda prec: scale * (root(prec) + multiple * below(prec)),
            [old_generator, _X / scale - multiple * old_generator],
        )
        # The first root keeps the polynomial that it came with. Later ones would make all further steps dearer.
        can_be_shortened = polynomial.degree() <= _SHORTENED_DEGREE and bits_of([found.polynomial]) <= _SHORTENED_BITS
        if self.degree > 1 and can_be_shortened:
            found = shortened(found, self._charge)
        self.polynomial, self.generator = found.polynomial, lru_cache(found.generator)
        self._factors.clear()
        old_generator, adjoined = found.numbers
        for element in self._elements:
            element.terms = self._substituted(element.terms, old_generator)
        return adjoined

    def _root(self, coefficients: Sequence[Polynomial | Rational], root: Approximation) -> _Element:
        """Return a number that is known to be a root of the polynomial with these coefficients."""
        terms = [RATIONAL_POLYNOMIALS(c) for c in coefficients]
        if not all(c.is_constant() for c in terms):
            return self._root_over_field(terms, root)
        # One root of a rational polynomial often occurs as many objects.
        polynomial = RATIONAL_POLYNOMIALS([c[0] for c in terms])
        if polynomial not in self._rational_factors:
            degree, bits = polynomial.degree(), bits_of([polynomial])
            self._charge(costs.rational_factoring(degree, bits) + costs.isolation(degree, bits))
            self._rational_factors[polynomial] = [factor.monic() for factor, _ in polynomial.factor()]
        return self._located(locate(vanishing_factor(self._rational_factors[polynomial], root), root))

    def _located(self, root: Root) -> _Element:
        """Return a root of a rational polynomial."""
        if root not in self._roots:
            order = root.polynomial.is_cyclotomic(certificate=True)
            if order:
                self._roots[root] = self._root_of_unity(root, int(order))
            else:
                self._roots[root] = self._root_over_field([RATIONAL_POLYNOMIALS(c) for c in root.polynomial], root.ball)
        return self._roots[root]

    def _root_of_unity(self, root: Root, order: int) -> _Element:
        """Return a root of unity as a power of one that serves for all, which spares factoring their polynomials."""
        common = lcm(self._unity_order, order)
        if common > self._unity_order:
            index = common // self._unity_order
            if self._unity_order == 2:
                coefficients = [RATIONAL_POLYNOMIALS(c) for c in RATIONAL_POLYNOMIALS.cyclotomic_polynomial(common)]
            else:
                coefficients = [-self._unity.terms, *[RATIONAL_POLYNOMIALS.zero()] * (index - 1), _X**0]
            self._unity = self._root_over_field(coefficients, lambda prec: _turn(QQ((1, common)), prec))
            self._unity_order = common
        # The root is one of these powers, and its isolating ball is far too small to meet two of them.
        exponent = next(k for k in range(common) if _turn(QQ((k, common)), 64).overlaps(root.isolating))
        power = _X**0
        for bit in f"{exponent:b}":
            power = self._product(power, power)
            if bit == "1":
                power = self._product(power, self._unity.terms)
        return self._kept(power)

    def _root_over_field(self, coefficients: Sequence[Polynomial], root: Approximation) -> _Element:
        """Return a root of a polynomial over the field, which is adjoined if need be."""
        factor = self._minimal_factor(coefficients, root)
        return self._kept(-factor[0] if len(factor) == 2 else self._adjoin(factor, root))

    # Formulas

    def element(self, number: Unevaluated) -> _Element:
        """Return a number that is not given as a rational one in the field, which grows if need be."""
        if not isinstance(number, NumberFieldElement):
            return self._value(number, False)
        generator = self._located(generator_of(number))
        return self._kept(self._substituted(RATIONAL_POLYNOMIALS(number.list()), generator.terms))

    def _value(self, number: AlgebraicNumber_base, conjugated: bool) -> _Element:
        """Return a number of ``QQbar``, or its complex conjugate."""
        key = identity_of(number), conjugated and number.parent() is not AA
        if key not in self._values:
            self._charge(1)
            self._values[key] = self._evaluated(number, key[1])
        return self._values[key]

    def _evaluated(self, number: AlgebraicNumber_base, conjugated: bool) -> _Element:
        """Do the last step of a formula. An element's ``terms`` are read only once all operands are in the field."""
        step = last_step(number)
        if isinstance(step, Rational):
            return self._kept(step)
        if isinstance(step, InField):
            key = step.identity, conjugated
            if key not in self._generators:
                self._generators[key] = self._root(step.minimal.list(), _balls(step.generator, conjugated))
            return self._kept(self._substituted(step.terms, self._generators[key].terms))
        if step.name == "conjugate":
            return self._value(step.operands[0], not conjugated)
        if step.name in ("real", "imag", "norm", "abs"):
            return self._real_valued(step.name, step.operands[0], number)
        elements = [self._value(operand, conjugated) for operand in step.operands]
        terms = [element.terms for element in elements]
        if step.name == "root":
            return self._root(terms, _balls(number, conjugated))
        return self._kept(self._arithmetic(step.name, terms))

    def _real_valued(self, name: str, argument: AlgebraicNumber_base, result: AlgebraicNumber_base) -> _Element:
        """Return a real function of a number and its conjugate."""
        z, mirror = self._value(argument, False), self._value(argument, True)
        if name == "real":
            return self._kept((z.terms + mirror.terms) / 2)
        if name == "imag":
            unit = self._value(QQbar.gen(), False)
            return self._kept(self._product(mirror.terms - z.terms, unit.terms) / 2)
        norm = self._product(z.terms, mirror.terms)
        return self._kept(norm) if name == "norm" else self._root([-norm, QQ(0), QQ(1)], _balls(result, False))

    def _arithmetic(self, name: str, terms: Sequence[Polynomial]) -> Polynomial:
        """Return the result of one of the operations of a field."""
        if name in ("/", "inverse"):
            inverse = self._inverse(terms[-1])
            return self._product(terms[0], inverse) if name == "/" else inverse
        if name == "*":
            return self._product(*terms)
        # Adding fractions takes products and common divisors too.
        self._charge(self.degree * costs.field_product(1, bits_of(terms)) // 4)
        if name == "negative":
            return -terms[0]
        return terms[0] + terms[1] if name == "+" else terms[0] - terms[1]

    def extended_by(self, factor: Polynomial, root: Root) -> Generated:
        """Return the field of a root of a monic irreducible polynomial over a number field, with both generators."""
        generator = self.element(factor.base_ring().gen())
        terms = [self._substituted(RATIONAL_POLYNOMIALS(c.list()), generator.terms) for c in factor.list()]
        self.most_degree = self.degree * factor.degree()
        adjoined = self._adjoin(terms, root.ball)
        return Generated(self.polynomial, self.generator, [generator.terms, adjoined])

    def _is_generated_by(self, numbers: Sequence[Polynomial]) -> bool:
        """Try to see quickly that some elements generate the field: a combination has no two equal conjugates."""
        if self.degree == 1:
            return True
        self._charge(costs.isolation(self.degree, 0))
        one = pari(1).Mod(_PRIME)
        combination = sum(one * (k + 1) ** 2 * in_pari(terms.numerator(), "y") for k, terms in enumerate(numbers))
        return bool(pari.Mod(combination, one * in_pari(self.polynomial, "y")).charpoly().issquarefree())

    def generated_by(self, numbers: Sequence[Unevaluated]) -> Generated:
        """Return the smallest field that holds the numbers."""
        elements = [self.element(number) for number in tracked(numbers, "field of the entries")]
        found = Generated(self.polynomial, self.generator, [element.terms for element in elements])
        if self._is_generated_by(found.numbers):
            return found
        field = NumberField(self.polynomial, "t", check=False)
        inside = [field(own.padded_list(self.degree)) for own in found.numbers]
        # A combination mostly generates the subfield at once.
        found = subfield([sum(k * x for k, x in enumerate(inside, 1)), *inside], self.generator, self._charge)
        found = replace(found, numbers=found.numbers[1:])
        return shortened(found, self._charge) if found.polynomial.degree() <= _SHORTENED_DEGREE else found


def _balls(number: AlgebraicNumber_base, conjugated: bool) -> Approximation:
    """Return the balls around a number of ``QQbar``, or around its conjugate."""

    def ball(prec: int) -> ComplexBall:
        result = ComplexBallField(prec)(QQbar(number))
        return result.conjugate() if conjugated else result

    return ball


def _generated(numbers: Sequence[Unevaluated], charge: Charge) -> Generated:
    tower = _Tower(charge)
    if all(isinstance(number, AlgebraicNumber) for number in numbers):
        # The parts of a formula may have a far higher degree than its value.
        tower.most_degree, tower.most_for_factoring = _DEGREE_BEFORE_GUESS, _FACTORING_BEFORE_GUESS
        try:
            return tower.generated_by(numbers)
        except _TooHighError:
            tower.most_degree, tower.most_for_factoring = _MOST_DEGREE, inf
        guess = guessed_field(numbers, charge)
        if guess is not None:
            return guess
    return tower.generated_by(numbers)


def generated_field(numbers: Sequence[Unevaluated], charge: Charge = costs.free_of_charge) -> Generated | None:
    """Return the smallest field that holds some numbers, or ``None`` if it is out of reach."""
    try:
        return _generated(numbers, charge)
    except (UnknownFormulaError, RecursionError, _TooHighError):
        return None


def root_field(factor: Polynomial, root: Root) -> tuple[Parent, list[FieldElement]]:
    """Return the field of a root of a monic irreducible polynomial over an embedded number field.

    Also return the generator of that field and the root, as elements of the larger one.
    """
    return embedded(_Tower(costs.free_of_charge).extended_by(factor, root))
