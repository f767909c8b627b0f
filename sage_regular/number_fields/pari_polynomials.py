"""Polynomials in PARI and back. Given only the polynomial of a field, PARI does not factor its discriminant."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sage.libs.pari import pari
from sage.rings.number_field.number_field_element import NumberFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.rational_field import QQ

if TYPE_CHECKING:
    from cypari2.gen import Gen


def in_pari(polynomial: Polynomial | NumberFieldElement, variable: str = "x") -> Gen:
    """Return a rational polynomial, or an element of a number field as one in its generator."""
    return pari(polynomial.list()).Polrev(variable)


def over_field_in_pari(coefficients: Iterable[Polynomial | NumberFieldElement]) -> Gen:
    """Return the polynomial in `x` with these coefficients, in which `y` stands for the generator of their field."""
    return pari([in_pari(coefficient, "y") for coefficient in coefficients]).Polrev("x")


def from_pari(polynomial: Gen) -> Polynomial:
    """Return a rational polynomial, or the one that represents a residue class."""
    return QQ["x"]([QQ(coefficient) for coefficient in polynomial.lift().Vecrev()])
