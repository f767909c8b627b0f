"""The algebraic numbers in a formula, written as symbolic expressions."""

from __future__ import annotations

from sage.functions.trig import arctan2
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

from ..number_fields.fields import FieldElement, to_qqbar
from ..number_fields.roots import Root
from ..pieces.decomposition import Piece
from ..symbolic import expressions
from ..symbolic.exponents import Exponent


def _written(root: Root) -> Expression:
    """Return a root; a quadratic one gets an integer under its square root."""
    return expressions.of_root(root, integer_radicand=True)


def symbolic(number: FieldElement) -> Expression:
    """Return an element of the field of an eigenvalue."""
    return SR(QQ(number)) if number in QQ else _written(Root.of_element(number))


def real_part(number: FieldElement) -> Expression:
    """Return the real part of an element of the field of an eigenvalue."""
    return _written(Root.of(to_qqbar(number).real()))


def imaginary_part(number: FieldElement) -> Expression:
    """Return the imaginary part of an element of the field of an eigenvalue."""
    return _written(Root.of(to_qqbar(number).imag()))


def symbolic_modulus(piece: Piece) -> Expression:
    """Return the absolute value of the eigenvalue."""
    return _written(Root.of(piece.modulus.value))


def real_exponent(piece: Piece) -> Expression:
    r"""Return `\log_q |\lambda|`, as the expansion writes it."""
    return Exponent.logarithm(piece.modulus, piece.rep.base).expression


def argument(eigenvalue: Root) -> Expression:
    """Return the principal argument."""
    if eigenvalue.rational_angle is not None:
        return 2 * pi * eigenvalue.rational_angle
    parts = eigenvalue.value.imag(), eigenvalue.value.real()
    return arctan2(*(_written(Root.of(part)) for part in parts))


def exact_logarithm(number: Expression, base: int) -> Rational | None:
    """Return the logarithm of a positive rational number to the base if it is rational, and otherwise ``None``."""
    value = expressions.rational(number)
    if value is None or value <= 0:
        return None
    primitive, power = ZZ(base).perfect_power()
    exponent = value.numerator().valuation(primitive) - value.denominator().valuation(primitive)
    return exponent / power if value == primitive**exponent else None
