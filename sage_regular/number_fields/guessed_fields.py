"""The field of formulas whose values have a far lower degree than their parts: guessed from balls, and then proved.

See the manual, "Exact numbers", sections "Fields" and "Formulas".
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from sage.matrix.constructor import matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AlgebraicNumber

from ..support.precision import doubling
from ..support.progress import tracked
from . import costs
from .costs import Charge, bits_of, free_of_charge
from .generators import Generated, shortened
from .qqbar_formulas import Formula, Formulas
from .roots import RATIONAL_POLYNOMIALS

# All constants here are rough choices. They decide whether the field is found, never what it is.

# A relation is guessed up to this degree, with at least these bits, and at most this product of bits and degree.
_MAX_DEGREE, _LEAST_BITS, _LATTICE_SIZE = 32, 512, 2**17
# Within a budget, where a failed guess should leave most of it, the product is at most this.
_BUDGET_LATTICE_SIZE = 2**14
# It is proved with at most so many bits, of which the second number is for what the sums in a formula cancel.
_MOST_PROOF_BITS, _CANCELLED_BITS = 2**24, 4096
# So many multiples of a number are added to a generator, to find one for both.
_MULTIPLES = 3


@dataclass(frozen=True)
class _Payment:
    """Who is charged for a guess, and the number of operations in the formulas that it is about."""

    charge: Charge
    operations: int

    @property
    def lattice_size(self) -> int:
        """The most that the bits of a lattice times its degree may be."""
        return _LATTICE_SIZE if self.charge is free_of_charge else _BUDGET_LATTICE_SIZE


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
                    return RATIONAL_POLYNOMIALS(factor)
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
            terms = -RATIONAL_POLYNOMIALS(coefficients) / divisor * derivative.inverse_mod(polynomial) % polynomial
            return terms, product * Formula.of(divisor) + generator.substituted(coefficients)
    return None


def _guessed_generator(numbers: Sequence[Formula], pay: _Payment) -> tuple[Formula, Polynomial] | None:
    """Guess an integer combination of the numbers that generates their field, and its minimal polynomial."""
    generator, polynomial = Formula.of(0), RATIONAL_POLYNOMIALS.gen()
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
        balls = [claim.ball(prec) for claim in tracked(claims, "relations between the entries")]
        if not all(ball.contains_zero() for ball in balls):
            return False
        if all((ball << bits).above_abs() < 1 for ball, bits in zip(balls, needed)):
            return True
    return False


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
    # A generator and the numbers in its terms are guessed from balls, and then all that is proved.
    pay = _Payment(charge, read.operations)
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
