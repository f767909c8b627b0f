"""The fields that exact work is done in: ``QQ``, or an absolute number field inside ``QQbar``.

See the manual, "Exact numbers", section "Fields".
"""

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from math import prod
from typing import Any, TypeAlias

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.number_field.number_field_element_base import NumberFieldElement_base
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.qqbar import AA, AlgebraicNumber, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression, parent
from sage.structure.parent import Parent

from ..support.graphs import strong_components
from ..support.limits import check_thread

# An element of a field from ``common_field``.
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


def is_real(field: Parent) -> bool:
    """Tell whether a field from ``common_field`` lies in the real numbers."""
    return field is QQ or field.gen_embedding().parent() is AA


def to_qqbar(value: FieldElement) -> AlgebraicNumber:
    """Return an element of a field from ``common_field`` in ``QQbar``."""
    field = value.parent()
    return QQbar(value) if field in (ZZ, QQ) else QQbar(value.polynomial()(field.gen_embedding()))


def characteristic_polynomial(square: Matrix) -> Polynomial:
    """Return the characteristic polynomial. Sage's default over ``QQ`` is only very likely right."""
    check_thread()
    if square.base_ring() is not QQ:
        return square.charpoly()
    # The diagonal blocks are smaller, and are spared the long entries that may couple them.
    blocks = strong_components([row.nonzero_positions() for row in square.rows()]) or [[]]
    return prod(square[block, block].charpoly(algorithm="flint") for block in blocks)


def composed(first: Polynomial, second: Polynomial, operation: Callable[..., Element]) -> Polynomial:
    """Return the polynomial of all sums or products of a root of each. Sage's default method needs Singular."""
    return first.composed_op(second, operation, algorithm="BFSS")


def products_of_roots(polynomial: Polynomial) -> Polynomial:
    """Return the polynomial of all products of two roots, over ``QQ``."""
    return composed(polynomial, polynomial, operator.mul)


def as_balls(elements: list[Element], field: Parent, balls: Parent) -> list[ComplexBall]:
    """Return complex balls that contain some elements of a field from ``common_field``."""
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
