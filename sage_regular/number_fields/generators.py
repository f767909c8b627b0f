"""A number field as given by one generator: its subfields, a shorter generator, and Sage's field for it.

Nothing here factors a discriminant. See the manual, "Exact numbers", section "Fields".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import NumberField, NumberField_absolute
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from . import costs
from .costs import Charge, bits_of, free_of_charge
from .fields import FieldElement
from .pari_polynomials import from_pari, in_pari
from .roots import RATIONAL_POLYNOMIALS, Approximation, Root, locate

# Rough choices. A discriminant is hard if a composite number of more bits than the second is left after division by
# the primes up to the first. Beyond the third number of bits it is not even tested.
_TRIAL_PRIMES, _FACTORED_BITS, _TESTED_BITS = 100_000, 128, 4000


@dataclass(frozen=True)
class Generated:
    """Numbers as polynomials in a generator, which is given by balls and by its monic minimal polynomial."""

    polynomial: Polynomial
    generator: Approximation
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
    elements: Sequence[NumberFieldElement], embedding: Approximation, charge: Charge = free_of_charge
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
        numbers = [RATIONAL_POLYNOMIALS(x.list()) for x in elements]
        return Generated(RATIONAL_POLYNOMIALS(field.polynomial().list()).monic(), embedding, numbers)
    wanted = matrix(QQ, [x.list() for x in (generator ** basis.nrows(), *elements)])
    top, *numbers = (RATIONAL_POLYNOMIALS(row.list()) for row in basis.solve_left(wanted))
    return Generated(
        RATIONAL_POLYNOMIALS.gen() ** basis.nrows() - top,
        lambda prec: generator.polynomial()(embedding(prec)),
        numbers,
    )


def shortened(found: Generated, charge: Charge = free_of_charge) -> Generated:
    """Go over to an integral generator with a short polynomial. PARI finds one without factoring a discriminant."""
    degree, bits = found.polynomial.degree(), bits_of([found.polynomial])
    if degree == 1:
        return Generated(found.polynomial.monic(), found.generator, found.numbers)
    charge(costs.lattice(degree, degree * bits) + costs.power_basis(degree, bits))
    charge(len(found.numbers) * degree * costs.field_product(degree, degree * bits + bits_of(found.numbers)))
    short, old = in_pari(found.polynomial).polredbest(1)
    short, old, new = map(from_pari, (short, old, old.modreverse()))
    generator_there = RATIONAL_POLYNOMIALS.quotient(short)(old)
    numbers = [
        RATIONAL_POLYNOMIALS(generator_there.parent()(number(generator_there)).list()) for number in found.numbers
    ]
    return Generated(short, lambda prec: new(found.generator(prec)), numbers)


@lru_cache(maxsize=256)
def _embedded_field(root: Root) -> Parent:
    """Return the field of a root.

    The cache spares Sage from comparing two copies of the root, when it looks for the field in its own.
    """
    polynomial, image = root.polynomial, root.new_value()
    # Sage checks the image. As a formula, the value of a polynomial of degree 200 there is too deeply nested for it.
    image.exactify()
    if polynomial.degree() == 2 and has_hard_discriminant(polynomial):
        # Sage's special class for quadratic fields factors the discriminant, only to learn its sign.
        return NumberField_absolute(polynomial, "a", embedding=image)
    return NumberField(polynomial, "a", embedding=image)


def embedded(found: Generated) -> tuple[Parent, list[FieldElement]]:
    """Return the embedded field of a generator, and the numbers in it."""
    if found.polynomial.degree() == 1:
        return QQ, [number(-found.polynomial[0]) for number in found.numbers]
    field = _embedded_field(locate(found.polynomial, found.generator))
    return field, [field(number.padded_list(field.degree())) for number in found.numbers]
