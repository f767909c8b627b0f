"""A generator for the field of some algebraic numbers, in the cases where Sage's search for one does not end.

Sage joins two fields by the maximal order of one, for which it factors a discriminant, and it does so for every step
of a formula, even if the result has a low degree. See the manual, "Exact numbers", sections "Fields" and "Formulas".
"""

from __future__ import annotations

import logging
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, count

from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AlgebraicNumber
from sage.rings.rational_field import QQ

from ..support.precision import doubling
from ..support.progress import tracked
from . import costs
from .costs import Charge, bits_of, free_of_charge
from .pari_polynomials import from_pari, in_pari
from .qqbar_formulas import Formula, Formulas, UnknownFormulaError

logger = logging.getLogger(__name__)

_POLYNOMIALS = QQ["x"]

# All constants here are rough choices. They decide who looks for the field, never what it is.

# A discriminant is hard if a composite number of more bits than the second is left after division by the primes up to
# the first. Beyond the third number of bits it is not even tested.
_TRIAL_PRIMES, _FACTORED_BITS, _TESTED_BITS = 100_000, 128, 4000
# Sage evaluates formulas whose parts lie in a field of up to this degree.
_EASY_DEGREE = 24
# A relation is guessed up to this degree, with at least these bits, and at most this product of bits and degree.
_MAX_DEGREE, _LEAST_BITS, _LATTICE_SIZE = 32, 512, 2**17
# Within a budget, where a failed guess should leave most of it, the product is at most this.
_PRICED_LATTICE_SIZE = 2**14
# It is proved with at most so many bits, of which the second number is for what the sums in a formula cancel.
_MOST_PROOF_BITS, _CANCELLED_BITS = 2**24, 4096
# So many multiples of a number are added to a generator, to find one for both.
_MULTIPLES = 3


@dataclass(frozen=True)
class Generated:
    """Numbers as polynomials in a generator, which is given by balls and by its monic minimal polynomial."""

    polynomial: Polynomial
    generator: Callable[[int], ComplexBall]
    numbers: list[Polynomial]


@lru_cache(maxsize=256)
def has_hard_discriminant(polynomial: Polynomial) -> bool:
    """Tell whether the discriminant of a squarefree rational polynomial may take long to factor."""
    rest = abs(ZZ(polynomial.numerator().discriminant()))
    while (common := rest.gcd(_primorial())) > 1:
        rest //= common
    if rest.nbits() > _TESTED_BITS:
        return True
    base = rest.perfect_power()[0]
    return base.nbits() > _FACTORED_BITS and not base.is_pseudoprime()


@lru_cache
def _primorial() -> Integer:
    return ZZ(pari.vecprod(pari.primes([2, _TRIAL_PRIMES])))


def subfield(
    elements: Sequence[NumberFieldElement], embedding: Callable[[int], ComplexBall], charge: Charge = free_of_charge
) -> Generated:
    """Return the field that some elements of one absolute number field generate; its generator is ``embedding``."""
    field = elements[0].parent()

    def powers(element: NumberFieldElement) -> Matrix:
        """Return the coordinates of the powers of an element that are a basis of its field."""
        charge(costs.power_basis(field.degree(), bits_of([element.polynomial(), field.polynomial()])))
        all_powers = matrix(QQ, [power.list() for power in element.powers(field.degree())])
        return all_powers[: all_powers.rank()]

    def holds(basis: Matrix, *others: NumberFieldElement) -> bool:
        charge(costs.membership(field.degree(), int(basis.height().nbits())))
        return basis.stack(matrix(QQ, [x.list() for x in others])).rank() == basis.nrows()

    generator, basis = field.one(), matrix(QQ, [field.one().list()])
    for position, element in enumerate(elements):
        if position == 1 and holds(basis, *elements):
            break
        # All but finitely many of these sums generate the field of both.
        for candidate in (generator + multiple * element for multiple in count()):
            if basis.nrows() == field.degree():
                break
            if candidate != generator:
                basis = powers(candidate)
            if holds(basis, generator, element):
                generator = candidate
                break
    if basis.nrows() == field.degree():
        return Generated(_POLYNOMIALS(field.polynomial().list()).monic(), embedding, [_terms(x) for x in elements])
    wanted = matrix(QQ, [x.list() for x in (generator ** basis.nrows(), *elements)])
    top, *numbers = (_POLYNOMIALS(row.list()) for row in basis.solve_left(wanted))
    return Generated(
        _POLYNOMIALS.gen() ** basis.nrows() - top,
        lambda prec: generator.polynomial()(embedding(prec)),
        numbers,
    )


def _terms(element: NumberFieldElement) -> Polynomial:
    return _POLYNOMIALS(element.list())


@dataclass(frozen=True)
class _Payment:
    """Who is charged for a guess, and the number of operations in the formulas that it is about."""

    charge: Charge
    operations: int
    # The most that the bits of a lattice times its degree may be.
    lattice_size: int


def _narrow_balls(numbers: Sequence[Formula], bits: int) -> list[ComplexBall]:
    """Return balls whose radii are below `2^{-bits}`, however large the numbers are."""
    for prec in doubling(2 * bits):
        balls = [number.ball(prec) for number in numbers]
        if all(ball.rad() << bits < 1 for ball in balls):
            break
    return balls


def _relation(numbers: Sequence[Formula], bits: int, pay: _Payment) -> list[Integer] | None:
    """Guess from so many bits a relation with integer coefficients, which far narrower balls must allow."""
    pay.charge(costs.lattice(len(numbers), bits) + costs.evaluation(pay.operations + len(numbers), 4 * bits))
    balls = _narrow_balls(numbers, 2 * bits)
    scale = ZZ(2) ** bits
    rows = [
        [int(i == j) for j in range(len(balls))] + [(part.mid() * scale).round() for part in (z.real(), z.imag())]
        for i, z in enumerate(balls)
    ]
    # The default algorithm needs fpylll, which the modular wheels lack.
    relation = matrix(ZZ, rows).LLL(algorithm="pari")[0].list()[:-2]
    total: ComplexBall = sum(c * z for c, z in zip(relation, balls))
    return relation if total.contains_zero() else None


def _powers(number: Formula, count: int) -> list[Formula]:
    return list(accumulate([number] * (count - 1), operator.mul, initial=Formula.of(1)))


def _guessed_polynomial(number: Formula, pay: _Payment) -> Polynomial | None:
    """Guess the minimal polynomial, with integer coefficients."""
    for bits in doubling(_LEAST_BITS, pay.lattice_size // 2):
        for degree in doubling(2, min(_MAX_DEGREE, pay.lattice_size // bits)):
            relation = _relation(_powers(number, degree + 1), bits, pay)
            for factor, _ in ZZ["x"](relation or 1).factor():
                if _narrow_balls([number.substituted(factor.list())], 2 * bits)[0].contains_zero():
                    return _POLYNOMIALS(factor)
    return None


def _guessed_terms(
    number: Formula, generator: Formula, polynomial: Polynomial, pay: _Payment
) -> tuple[Polynomial, Formula] | None:
    """Guess a number as a polynomial in a generator; also return a formula that is zero if the guess is right."""
    # Times the derivative, the number has far shorter coefficients.
    derivative = polynomial.derivative()
    product = number * generator.substituted(derivative.list())
    for bits in doubling(_LEAST_BITS, pay.lattice_size // max(polynomial.degree(), 4)):
        relation = _relation([product, *_powers(generator, polynomial.degree())], bits, pay)
        if relation is not None and relation[0]:
            divisor, *coefficients = relation
            terms = -_POLYNOMIALS(coefficients) / divisor * derivative.inverse_mod(polynomial) % polynomial
            return terms, product * Formula.of(divisor) + generator.substituted(coefficients)
    return None


def _guessed_generator(numbers: Sequence[Formula], pay: _Payment) -> tuple[Formula, Polynomial] | None:
    """Guess an integer combination of the numbers that generates their field, and its minimal polynomial."""
    generator, polynomial = Formula.of(0), _POLYNOMIALS.gen()
    for number in tracked(numbers, "entries"):
        if _guessed_terms(number, generator, polynomial, pay) is not None:
            continue
        # A single number has the shorter formula, and so the quicker proof.
        for candidate in (number, *(generator + number * Formula.of(k + 1) for k in range(_MULTIPLES))):
            own = _guessed_polynomial(candidate, pay)
            if own is None:
                return None
            if all(_guessed_terms(old, candidate, own, pay) is not None for old in (generator, number)):
                generator, polynomial = candidate, own
                break
        else:
            return None
    return generator, polynomial


def are_zero(claims: Sequence[Formula], degree: int, before: Callable[[int], None] = free_of_charge) -> bool:
    """Try to prove that formulas are zero, whose parts lie in a field of at most this degree.

    ``before`` is told each precision before it is used.
    """
    needed = [claim.zero_bits(degree) for claim in claims]
    for prec in doubling(max(needed) + _CANCELLED_BITS, _MOST_PROOF_BITS):
        before(prec)
        logger.debug("proving %s relations with %s bits", len(claims), prec)
        balls = [claim.ball(prec) for claim in tracked(claims, "relations between the entries")]
        if not all(ball.contains_zero() for ball in balls):
            return False
        if all((ball << bits).above_abs() < 1 for ball, bits in zip(balls, needed)):
            return True
    return False


def shortened(found: Generated, charge: Charge = free_of_charge) -> Generated:
    """Go over to an integral generator with a short polynomial. PARI finds one without factoring a discriminant."""
    degree, bits = found.polynomial.degree(), bits_of([found.polynomial])
    if degree == 1:
        return Generated(found.polynomial.monic(), found.generator, found.numbers)
    charge(costs.lattice(degree, degree * bits) + costs.power_basis(degree, bits))
    charge(len(found.numbers) * degree * costs.field_product(degree, degree * bits + bits_of(found.numbers)))
    short, old = in_pari(found.polynomial).polredbest(1)
    short, old, new = map(from_pari, (short, old, old.modreverse()))
    generator_there = _POLYNOMIALS.quotient(short)(old)
    numbers = [_POLYNOMIALS(generator_there.parent()(number(generator_there)).list()) for number in found.numbers]
    return Generated(short, lambda prec: new(found.generator(prec)), numbers)


def _proved_guess(read: Formulas, degree: int, lattice_size: int, charge: Charge = free_of_charge) -> Generated | None:
    """Guess a generator and the numbers in its terms from balls, and prove all that."""
    pay = _Payment(charge, read.operations, lattice_size)
    guess = _guessed_generator(read.formulas, pay)
    if guess is None:
        return None
    generator, polynomial = guess
    numbers, claims = [], [generator.substituted(polynomial.list())]
    for formula in read.formulas:
        found = _guessed_terms(formula, generator, polynomial, pay)
        if found is None:
            return None
        numbers.append(found[0])
        claims.append(found[1])
    operations = read.operations + 2 * polynomial.degree() * len(claims)
    if not are_zero(claims, degree, lambda prec: charge(costs.evaluation(operations, prec))):
        return None
    return shortened(Generated(polynomial, generator.ball, numbers), charge)


def guessed_field(numbers: Sequence[AlgebraicNumber], charge: Charge) -> Generated | None:
    """Try to find the field of some formulas whose values have a far lower degree than their parts."""
    read = Formulas(numbers)
    if not read.has_operations:
        return None
    charge(sum(costs.isolation(f.degree(), bits_of([f])) for f in read.rational_roots))
    degree = read.degree()
    # A relation between the numbers takes more bits to prove than that one of them is zero.
    least_bits = max(formula.zero_bits(degree) for formula in read.formulas)
    if least_bits > _MOST_PROOF_BITS:
        return None
    # This is paid first, so that nothing is guessed that could not be proved.
    charge(costs.evaluation(read.operations, least_bits))
    return _proved_guess(read, degree, _PRICED_LATTICE_SIZE, charge)


def field_of_formulas(numbers: Sequence[AlgebraicNumber]) -> Generated | None:
    """Return the field of some numbers, or ``None`` if it is better left to Sage, or is not found."""
    try:
        read = Formulas(numbers)
        roots = sum(map(len, read.rational_roots.values())) + len(read.nested_roots)
        if roots < 2:
            return None
        degree = read.degree()
        # Only operations can lead into a field of lower degree.
        may_collapse = degree > _EASY_DEGREE and read.has_operations
        is_hard = degree <= _MAX_DEGREE and any(map(has_hard_discriminant, read.rational_roots))
        return _proved_guess(read, degree, _LATTICE_SIZE) if may_collapse or is_hard else None
    except (UnknownFormulaError, RecursionError):
        return None
