"""The fields that exact work is done in: ``QQ``, or an absolute number field inside ``QQbar``.

See the manual, "Exact numbers", section "Fields".
"""

import numbers
import operator
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import NumberField, NumberField_absolute
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.number_field.number_field_element_base import NumberFieldElement_base
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AA, AlgebraicNumber, QQbar, number_field_elements_from_algebraics
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_mpfi import RealIntervalField
from sage.structure.element import Element, Expression, parent
from sage.structure.parent import Parent

from ..support.limits import check_thread
from ..support.precision import doubling
from .primitive import Generated, field_of_formulas, has_hard_discriminant, subfield
from .qqbar_formulas import identity_of, isolated_roots, known_value

# An element of a field from :func:`common_field`.
FieldElement: TypeAlias = Rational | NumberFieldElement


def check_ring(ring: Parent) -> None:
    """Refuse a coefficient ring in which sums have no growth, or are not known exactly."""
    if ring.characteristic() != 0:
        raise ValueError(
            f"asymptotics need characteristic 0, not a finite field or ring such as {ring}: "
            "RegularSequenceRing(k, ZZ)(S) takes the residues of a sequence S as integers"
        )
    # The symbolic ring calls itself inexact, but can hold algebraic numbers.
    if not ring.is_exact() and not isinstance(ring.zero(), Expression):
        raise ValueError(f"{ring} is inexact: give exact entries, in ZZ, QQ, a number field, AA or QQbar")


def has_floats(expression: Expression) -> bool:
    """Tell whether an inexact number occurs in a symbolic expression."""
    if expression.is_numeric():
        ring = parent(expression.pyobject())
        return not ring.is_exact() if isinstance(ring, Parent) else ring is not int
    return any(has_floats(operand) for operand in expression.operands())


def algebraic(value: Any, name: str = "the entry") -> Rational | AlgebraicNumber:
    """Return ``value`` in ``QQ`` or ``QQbar``, or raise an error that says why it lies in neither."""
    if isinstance(value, numbers.Integral):
        return QQ(int(value))
    if isinstance(value, Fraction):
        return QQ(value.numerator) / value.denominator
    ring = parent(value)
    if isinstance(ring, Parent):
        check_ring(ring)
    if isinstance(value, Expression) and has_floats(value):
        raise ValueError(f"{name} {value} is inexact: give an exact rational or algebraic number")
    if not isinstance(ring, Parent):
        cause = "inexact" if isinstance(value, numbers.Complex) else "not a number"
        raise ValueError(f"{name} {value!r} is {cause}: give an exact rational or algebraic number")
    if ring is QQ:
        return value
    try:
        return QQbar(value)
    except (TypeError, ValueError, NotImplementedError):
        pass
    if isinstance(value, NumberFieldElement_base):
        raise ValueError(f"{name} {value} lies in {ring}, which has no embedding into the complex numbers")
    if hasattr(value, "variables") and value.variables():
        raise ValueError(f"{name} {value} has a symbolic parameter: substitute a number for it")
    raise ValueError(f"{name} {value} is not an algebraic number")


@lru_cache(maxsize=256)
def _embedded_field(polynomial: Polynomial, index: int) -> Parent:
    """Return the field of one root of an irreducible polynomial.

    The cache spares Sage from comparing two copies of the root, when it looks for the field in its own.
    """
    ball = isolated_roots(polynomial)[index]
    prec = ball.parent().precision()
    if ball.imag().is_zero():
        root = AA.polynomial_root(polynomial, RealIntervalField(prec)(ball.real()))
    else:
        root = QQbar.polynomial_root(polynomial, ComplexIntervalField(prec)(ball))
    # Sage checks the root. As a formula, the value of a polynomial of degree 200 there is too deeply nested for it.
    root.exactify()
    return NumberField(polynomial, "a", embedding=root)


def embedded(found: Generated) -> tuple[Parent, list[FieldElement]]:
    """Return the embedded field of a generator, and the numbers in it."""
    if found.polynomial.degree() == 1:
        return QQ, [number(-found.polynomial[0]) for number in found.numbers]
    candidates = list(enumerate(isolated_roots(found.polynomial)))
    for prec in doubling():
        ball = found.generator(prec)
        candidates = [(index, root) for index, root in candidates if root.overlaps(ball)]
        if len(candidates) <= 1:
            break
    field = _embedded_field(found.polynomial, candidates[0][0])
    return field, [field(number.padded_list(field.degree())) for number in found.numbers]


def _field_by_sage(numbers: list[AlgebraicNumber]) -> tuple[Parent, list[FieldElement]]:
    """Return the smallest field that holds the numbers, and the numbers in it."""
    abstract, images, embedding = number_field_elements_from_algebraics(numbers, minimal=True)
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


def _field_of_irrationals(values: list[Any]) -> tuple[Parent, list[FieldElement]]:
    """Return the smallest field that holds some values, which are not known to be rational, and the values in it."""
    check_thread()
    ring = values[0].parent()
    # The ring may also be an order, such as the Gaussian integers, or a relative field.
    is_one_field = isinstance(ring, NumberField_absolute) and all(x.parent() is ring for x in values)
    if is_one_field and has_hard_discriminant(ring.defining_polynomial()):
        generator = QQbar(ring.gen())
        return embedded(subfield(values, lambda prec: ComplexBallField(prec)(generator)))
    numbers = [QQbar(algebraic(value)) for value in values]
    found = field_of_formulas(numbers)
    return _field_by_sage(numbers) if found is None else embedded(found)


def _with_key(value: Any) -> tuple[Hashable, Any]:
    """Return a key that only equal values share, and the checked value; a plain rational has the key ``None``."""
    if isinstance(value, NumberFieldElement) and value.parent().coerce_embedding() is not None:
        return (None, QQ(value)) if value.is_rational() else ((id(value.parent()), tuple(value.list())), value)
    number = algebraic(value)
    rational = number if number.parent() is QQ else known_value(number)
    return (identity_of(number), number) if rational is None else (None, rational)


def common_field(values: Sequence[Any]) -> tuple[Parent, list[FieldElement]]:
    """Return the smallest field that holds the values, and the values in it."""
    keyed = [_with_key(value) for value in values]
    irrational = {key: value for key, value in keyed if key is not None}
    field, elements = _field_of_irrationals(list(irrational.values())) if irrational else (QQ, [])
    image = dict(zip(irrational, elements))
    return field, [field(value) if key is None else image[key] for key, value in keyed]


def over_common_field(matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return the matrices, of any shapes, over the smallest field that holds all their entries."""
    if all(m.base_ring() in (ZZ, QQ) for m in matrices):
        return [m.dense_matrix().change_ring(QQ) for m in matrices]
    field, entries = common_field([entry for m in matrices for entry in m.list()])
    source = iter(entries)
    return [matrix(field, m.nrows(), m.ncols(), [next(source) for _ in range(m.nrows() * m.ncols())]) for m in matrices]


def is_real(field: Parent) -> bool:
    """Tell whether a field from :func:`common_field` lies in the real numbers."""
    return field is QQ or field.gen_embedding().parent() is AA


def to_qqbar(value: FieldElement) -> AlgebraicNumber:
    """Return an element of a field from :func:`common_field` in ``QQbar``."""
    field = value.parent()
    return QQbar(value) if field in (ZZ, QQ) else QQbar(value.polynomial()(field.gen_embedding()))


def realified(matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return the matrices acting on real and imaginary parts; absolute row sums do not get smaller."""
    parts = []
    for a in (a.apply_map(to_qqbar) for a in matrices):
        real, imaginary = a.apply_map(lambda z: z.real()), a.apply_map(lambda z: z.imag())
        parts.append(block_matrix([[real, -imaginary], [imaginary, real]], subdivide=False))
    return over_common_field(parts)


def characteristic_polynomial(square: Matrix) -> Polynomial:
    """Return the characteristic polynomial. Sage's default over ``QQ`` is only very likely right."""
    check_thread()
    return square.charpoly(algorithm="flint") if square.base_ring() is QQ else square.charpoly()


def composed(first: Polynomial, second: Polynomial, operation: Callable[[Any, Any], Any]) -> Polynomial:
    """Return the polynomial of all sums or products of a root of each. Sage's default method needs Singular."""
    return first.composed_op(second, operation, algorithm="BFSS")


def products_of_roots(polynomial: Polynomial) -> Polynomial:
    """Return the polynomial of all products of two roots, over ``QQ``."""
    return composed(polynomial, polynomial, operator.mul)


def as_balls(elements: list[Element], field: Parent, balls: Parent) -> list[ComplexBall]:
    """Return complex balls that contain some elements of a field from :func:`common_field`."""
    zero = balls.zero()
    if field in (QQ, ZZ):
        return [balls(entry) if entry else zero for entry in elements]
    generator = balls(field.gen_embedding())
    powers = [generator**i for i in range(field.degree())]
    return [sum((p * c for p, c in zip(powers, x.list()) if c), zero) for x in elements]


def ball_entries(exact: Matrix, balls: Parent) -> list[ComplexBall]:
    """Return the entries of a matrix :func:`as_balls`."""
    return as_balls(exact.list(), exact.base_ring(), balls)


def to_balls(exact: Matrix, balls: Parent) -> Matrix:
    """Return the matrix of the :func:`ball_entries`."""
    return matrix(balls, exact.nrows(), exact.ncols(), ball_entries(exact, balls))
