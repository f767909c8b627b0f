"""The smallest field that holds some numbers, such as the entries of a sequence.

A tower finds it. Sage is asked only for a field that is out of the tower's reach, and for the generator of a
quadratic one, which the fingerprints of sequences name. See the manual, "Exact numbers", section "Fields".
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import NumberField
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.qqbar import AA, AlgebraicNumber, QQbar, number_field_elements_from_algebraics
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..support.limits import check_thread
from . import costs
from .costs import Charge, bits_of
from .fields import FieldElement, to_qqbar
from .generators import Generated, embedded, has_hard_discriminant
from .qqbar_formulas import Formulas, UnknownFormulaError
from .towers import generated_field
from .unevaluated import Unevaluated, key_of, unevaluated

# A field, and some numbers in it.
_InField = tuple[Parent, list[FieldElement]]

# Rough choices. Sage evaluates formulas whose parts lie in a field of up to the first degree. Up to the second,
# hard discriminants are looked for among the parts.
_EASY_DEGREE, _TESTED_DEGREE = 24, 32


def _degree_for_sage(numbers: list[Unevaluated]) -> float:
    """Bound the degree of the fields in which Sage would work, or return ``inf`` if its search may not end.

    It joins two fields for each step of a formula, and factors a discriminant for that.
    """
    ring = numbers[0].parent()
    if isinstance(numbers[0], NumberFieldElement) and all(number.parent() is ring for number in numbers):
        return inf if has_hard_discriminant(ring.defining_polynomial()) else ring.degree()
    try:
        read = Formulas([QQbar(number) for number in numbers])
    except (UnknownFormulaError, RecursionError):
        return inf
    degree, roots = read.degree(), sum(map(len, read.rational_roots.values())) + len(read.nested_roots)
    is_hard = degree <= _TESTED_DEGREE and any(map(has_hard_discriminant, read.rational_roots))
    is_high = degree > _EASY_DEGREE and read.has_operations
    return inf if roots > 1 and (is_hard or is_high) else degree


def _field_by_sage(numbers: list[Unevaluated]) -> _InField:
    """Let Sage find the field."""
    abstract, images, embedding = number_field_elements_from_algebraics(list(map(QQbar, numbers)), minimal=True)
    if abstract is QQ:
        return QQ, [QQ(image) for image in images]
    polynomial, generator = QQ["x"](abstract.defining_polynomial().list()), QQbar(embedding(abstract.gen()))
    if has_hard_discriminant(polynomial):
        terms = [polynomial.parent()(image.list()) for image in images]
        return embedded(Generated(polynomial, lambda prec: ComplexBallField(prec)(generator), terms))
    if generator.imag() == 0:
        # This is how is_real() recognises a real field.
        generator = AA(generator)
    field = NumberField(abstract.defining_polynomial(), "a", embedding=generator)
    return field, [field(element.list()) for element in images]


def _irrational(numbers: Sequence[Unevaluated]) -> tuple[list[Unevaluated], Callable[[_InField], _InField]]:
    """Return the numbers that are not known to be rational, each once, and the way from their field to that of all."""
    keys = [None if isinstance(number, Rational) else key_of(number) for number in numbers]
    irrational = {key: number for key, number in zip(keys, numbers) if key is not None}

    def restored(found: _InField) -> _InField:
        field, image = found[0], dict(zip(irrational, found[1]))
        return field, [field(number) if key is None else image[key] for key, number in zip(keys, numbers)]

    return list(irrational.values()), restored


def common_field(values: Sequence[Any]) -> _InField:
    """Return the smallest field that holds the values, and the values in it."""
    numbers = [unevaluated(value) for value in values]
    irrational, restored = _irrational(numbers)
    if not irrational:
        return QQ, numbers
    check_thread()
    if any(isinstance(number, AlgebraicNumber) for number in irrational):
        # Only then can the field be guessed.
        irrational = list(map(QQbar, irrational))
    degree = _degree_for_sage(irrational)
    found = generated_field(irrational) if degree > 2 else None
    if found is None or (found.polynomial.degree() <= 2 and degree < inf):
        return restored(_field_by_sage(irrational))
    return restored(embedded(found))


def field_within_budget(numbers: Sequence[Unevaluated], charge: Charge) -> _InField | None:
    """Like :func:`common_field`, but charge each step before it is taken; ``None`` if the field is out of reach.

    The steps and their costs depend on the numbers alone, and none of the numbers is changed.
    """
    irrational, restored = _irrational(numbers)
    if not irrational:
        return QQ, list(numbers)
    found = generated_field(irrational, charge)
    if found is None:
        return None
    degree, bits = found.polynomial.degree(), bits_of([found.polynomial])
    charge(2 * costs.isolation(degree, bits) + costs.rational_factoring(degree, bits))
    return restored(embedded(found))


def over_common_field(matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return the matrices, of any shapes, over the smallest field that holds all their entries."""
    if all(m.base_ring() in (ZZ, QQ) for m in matrices):
        return [m.dense_matrix().change_ring(QQ) for m in matrices]
    field, entries = common_field([entry for m in matrices for entry in m.list()])
    source = iter(entries)
    return [matrix(field, m.nrows(), m.ncols(), [next(source) for _ in range(m.nrows() * m.ncols())]) for m in matrices]


def realified(matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return the matrices acting on real and imaginary parts; absolute row sums do not get smaller."""
    parts = []
    for a in (a.apply_map(to_qqbar) for a in matrices):
        real, imaginary = a.apply_map(lambda z: z.real()), a.apply_map(lambda z: z.imag())
        parts.append(block_matrix([[real, -imaginary], [imaginary, real]], subdivide=False))
    return over_common_field(parts)
