"""The exact data of an invariant polytope: a field that knows the rate, and the limits of periodic words.

See the manual, "Growth of matrix products", section "Invariant polytopes". Starting from the leading eigenvectors of
the best words is the method of Guglielmi and Protasov.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import gcd, lcm

import numpy as np
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.number_field.number_field import NumberField
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..languages.language import Word
from ..number_fields.fields import FieldElement
from ..number_fields.moduli import Modulus
from ..number_fields.pari_polynomials import from_pari, in_pari
from ..number_fields.roots import Approximation, Root, locate, rational_root, vanishing_factor
from . import costs
from .budget import Budget
from .floats import Array, float_log, integral_height, safe_log, scaled_floats
from .word_rates import leading_eigenvalue, rate_of_root, word_product, word_rate

logger = logging.getLogger(__name__)

# All constants here are rough choices, which limit the exact work. Beyond them there is no polytope, or a larger one.

# The largest degree of a field, and the largest product of two degrees for which a compositum is computed.
_MAX_FIELD_DEGREE, _MAX_COMPOSITUM_DEGREE = 32, 256
# Up to this degree the rate itself is adjoined, and sums of absolute values are compared exactly.
_SMALL_DEGREE = 8
# The angles of leading eigenvalues are taken for rational up to this denominator, with this tolerance.
_MAX_ORDER, _ORDER_TOLERANCE = 60, 1e-4
# Roots of unity are recognised if their order divides this, as do all those of quadratic fields.
_UNITY_ORDER = 12
# The precision with which PARI's compositum is checked.
_CHECK_BITS = 200


@dataclass(frozen=True, eq=False)
class RateField:
    """A field that holds the entries, and an element ``unit`` of absolute value ``rate^period``.

    The field is abstract. Its generator stands for the complex number ``generator``, and ``include`` maps the field
    of the entries into it.
    """

    rate: Modulus
    period: int
    unit: FieldElement
    generator: Root
    include: Callable[[FieldElement], FieldElement]

    @classmethod
    def of_entries(cls, field: Parent, rate: Modulus, period: int, unit: FieldElement) -> RateField:
        """Return the field of the entries itself, for a unit that lies in it."""
        generator = rational_root(1) if field is QQ else Root.of_element(field.gen())
        return cls(rate, period, field(unit), generator, field)

    @classmethod
    def adjoining(cls, field: Parent, rate: Modulus, period: int, unit: Root, budget: Budget) -> RateField | None:
        """Adjoin a unit to the field of the entries, unless the degree or the cost would be too high."""
        if unit.degree == 1:
            return cls.of_entries(field, rate, period, unit.rational)
        if unit.degree > _MAX_FIELD_DEGREE or unit.degree * field.degree() > _MAX_COMPOSITUM_DEGREE:
            return None
        if field is QQ:
            larger = NumberField(unit.polynomial, "u", check=False)
            return cls(rate, period, larger.gen(), unit, larger)
        bits = max(int(c.height().nbits()) for f in (unit.polynomial, field.defining_polynomial()) for c in f)
        if not budget.spend(costs.compositum(unit.degree * field.degree(), bits)):
            return None
        polynomial, generator, entry_generator, element = _compositum(Root.of_element(field.gen()), unit)
        if polynomial.degree() > _MAX_FIELD_DEGREE:
            return None
        larger = NumberField(polynomial, "u", check=False)
        powers = matrix(QQ, [power.list() for power in entry_generator(larger.gen()).powers(field.degree())])

        def include(entry: FieldElement) -> FieldElement:
            return larger((matrix(QQ, [entry.list()]) * powers).list())

        return cls(rate, period, element(larger.gen()), locate(polynomial, generator), include)

    @property
    def field(self) -> Parent:
        """The abstract field."""
        return self.unit.parent()

    @property
    def is_real(self) -> bool:
        """Whether the elements stand for real numbers."""
        return self.generator.is_real

    def lifted(self, exact: Matrix) -> Matrix:
        """Return a matrix over the field of the entries as one over this field."""
        if self.include is self.field:
            return exact.change_ring(self.field)
        return exact.apply_map(self.include, self.field)

    def ball(self, element: FieldElement, balls: ComplexBallField) -> ComplexBall:
        """Return a ball around the number for which an element stands."""
        if self.field is QQ:
            return balls(element)
        return balls(element.polynomial()(self.generator.ball(balls.precision())))

    def enclosure(self, exact: Matrix, balls: ComplexBallField) -> Matrix:
        """Return :meth:`ball` for each entry of a matrix."""
        return matrix(balls, exact.nrows(), exact.ncols(), [self.ball(entry, balls) for entry in exact.list()])

    def sums_to_at_most_one(self, terms: Sequence[tuple[FieldElement, int]], balls: ComplexBallField) -> bool:
        """Try to prove that the sum of ``abs(y) * rate^e`` over the terms ``(y, e)`` is at most 1."""
        # Whole periods of the exponent move into the coefficient.
        terms = [(y * self.unit ** (e // self.period), e % self.period) for y, e in terms if y]
        values = [self.ball(y, balls) for y, _ in terms]
        rate = self.rate.ball(balls.precision())
        total = sum((value.abs() * rate**e for value, (_, e) in zip(values, terms)), rate.parent().zero())
        if total < 1 or total > 1:
            return bool(total < 1)

        # The sum looks like 1. In two common cases that is an equation in the field.
        if not any(e for _, e in terms):
            if self.is_real and not any(value.contains_zero() for value in values):
                return sum(y if value.real() > 0 else -y for value, (y, _) in zip(values, terms)) == 1
            if len(terms) == 1 and terms[0][0] ** _UNITY_ORDER == 1:
                return True
        if self.field.degree() * self.period > _SMALL_DEGREE:
            return False
        moduli = [rate_of_root(Root.of_element(y, self.generator.ball)) * self.rate**e for y, e in terms]
        return Modulus.sum(moduli) <= Modulus(1)


def multiple(exact: Matrix, factor: FieldElement) -> Matrix:
    """Return a multiple of a matrix. For ``*``, Sage first divides sample elements of the field, which can be slow."""
    return exact.parent()([entry * factor for entry in exact.list()])


def _compositum(first: Root, second: Root) -> tuple[Polynomial, Approximation, Polynomial, Polynomial]:
    """Return a generator of the field of two roots, by its minimal polynomial and its value, and both in its terms.

    Sage's ``composite_fields`` makes the same call of PARI. But told to preserve the embeddings, it works in
    ``QQbar`` and took 30 to 70 ms instead of 2 to 4 ms for composita of the degrees 8 to 32. Otherwise it drops
    isomorphic composita, and with them often the one that belongs to these two roots.
    """

    # PARI chooses an integer such that the sums b + multiplier * a are distinct for all roots a and b of the two
    # polynomials. It lists the minimal polynomial of each sum, with a and b as polynomials in that sum.
    composita = in_pari(first.polynomial).polcompositum(in_pari(second.polynomial), 1)
    multiplier = int(composita[0][3])
    candidates = {from_pari(found[0]): found[1:3] for found in composita}

    def generator(prec: int) -> ComplexBall:
        return second.ball(prec) + multiplier * first.ball(prec)

    polynomial = vanishing_factor(list(candidates), generator)
    first_in_terms, second_in_terms = map(from_pari, candidates[polynomial])
    # The sums are distinct, so these are our two roots and not conjugates of them.
    for in_terms, root in ((first_in_terms, first), (second_in_terms, second)):
        if not (in_terms(generator(_CHECK_BITS)) - root.ball(_CHECK_BITS)).contains_zero():
            raise ArithmeticError("PARI returned a compositum that does not hold the given roots")
    return polynomial.monic(), generator, first_in_terms, second_in_terms


def leading_angles(square: Matrix, length: int, rate: Modulus) -> Array:
    """Return, in floats, the arguments of those eigenvalues of a product that reach a rate."""
    (floats,), log_divisor = scaled_floats([square])
    eigenvalues = np.linalg.eigvals(floats)
    is_leading = safe_log(np.abs(eigenvalues)) + log_divisor > length * float_log(rate) - _ORDER_TOLERANCE
    return np.angle(eigenvalues[is_leading])


def guessed_order(angles: Array) -> int | None:
    """Guess the least multiple that makes whole turns of all angles."""
    orders = range(1, _MAX_ORDER + 1)
    return next((n for n in orders if np.all(np.abs(np.angle(np.exp(1j * n * angles))) < _ORDER_TOLERANCE)), None)


def _rate_field(
    rate: Modulus, words: Sequence[Word], products: Sequence[Matrix], orders: Sequence[int | None], budget: Budget
) -> RateField | None:
    """Choose the unit: the rate if its degree is small, or else a leading eigenvalue of a power of one product."""
    field = products[0].base_ring()
    angles_are_rational = None not in orders
    if angles_are_rational:
        polynomial = rate.polynomial_up_to(_SMALL_DEGREE)
        if polynomial is not None:
            return RateField.adjoining(field, rate, 1, locate(polynomial, rate.complex_ball), budget)
    # An irrational angle cannot be removed by a power, so such an eigenvalue must be in the field.
    index = 0 if angles_are_rational else orders.index(None)
    # Half the order already makes the leading eigenvalues real, and a cycle may close there.
    order = orders[index] or 1
    power = order // gcd(order, 2)
    bits = power * integral_height([products[index]])
    if not budget.spend(costs.exact_rate(products[index].nrows(), field.degree(), 1, bits)):
        return None
    unit, period = leading_eigenvalue(products[index] ** power), power * len(words[index])
    if angles_are_rational and unit.is_real and unit.ball(64).real() < 0:
        unit = unit.scaled_power(1, -1)
    # The proofs need abs(unit) = rate^period, so the rate is taken from the unit, whatever the other words do.
    return RateField.adjoining(field, rate_of_root(unit, period), period, unit, budget)


def leading_projections(
    matrices: Sequence[Matrix], words: Sequence[Word], budget: Budget, rate: Modulus | None = None
) -> tuple[RateField, list[Matrix]] | None:
    """Return a field for words of one rate, and the projections onto the leading eigenspaces of their powers.

    Return ``None`` if that is too costly, or if a Jordan block rules out an invariant polytope. The ``rate`` may be
    given if it is known.
    """
    if rate is None:
        size, degree, length = matrices[0].nrows(), matrices[0].base_ring().degree(), len(words[0])
        if not budget.spend(costs.exact_rate(size, degree, length, length * integral_height(matrices))):
            return None
        rate = word_rate(matrices, words[0])
    products = [word_product(matrices, word) for word in words]
    orders = [guessed_order(leading_angles(square, len(word), rate)) for square, word in zip(products, words)]
    rate_field = _rate_field(rate, words, products, orders, budget)
    if rate_field is None:
        logger.debug("no polytope: its number field is too costly, or has a degree above %s", _MAX_FIELD_DEGREE)
        return None
    polynomials, period = rate_field.field["x"], rate_field.period
    projections = []
    for square, word, order in zip(products, words, orders):
        # The length of the repeated word is a multiple of the period, so a power of the unit has its modulus.
        repetitions = lcm(order or 1, period // gcd(period, len(word)))
        bits = repetitions * integral_height([square])
        if not budget.spend(costs.projection(square.nrows(), rate_field.field.degree(), bits)):
            logger.debug("no polytope: its share of the budget is spent")
            return None
        square, eigenvalue = square**repetitions, rate_field.unit ** (repetitions * len(word) // period)
        minimal = polynomials([rate_field.include(coefficient) for coefficient in square.minpoly().list()])
        cofactor, remainder = minimal.quo_rem(polynomials.gen() - eigenvalue)
        if remainder:
            # The leading eigenvalues of this word have another angle.
            continue
        if not cofactor(eigenvalue):
            logger.debug("no polytope: the word %s has a Jordan block at its rate", word)
            return None
        # The cofactor of the matrix vanishes on all other generalised eigenspaces. Its powers stay in the small field.
        power, total = square.parent().one(), 0
        for coefficient in cofactor.list():
            total += multiple(rate_field.lifted(power), coefficient)
            power = power * square
        projections.append(multiple(total, ~cofactor(eigenvalue)))
    return rate_field, projections
