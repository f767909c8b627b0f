r"""Mahler equations `F(x) = \sum_i p_i(x) F(x^{k^i}) + r(x)`, as recurrences for the coefficients of `F`.

See "Products and Mahler equations" in doc/recurrences.rst.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

from sage.combinat.regular_sequence import RegularSequence
from sage.rings.fraction_field_element import FractionFieldElement
from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression
from sage.structure.parent import Parent
from sage.symbolic.operators import add_vararg, mul_vararg

from ...support import limits
from .constants import constant, whole_number, working_ring
from .formula import Formula, Kind, affine, binomial, is_multiple, negation, number, product, total, variable
from .parameters import as_known
from .pointwise import Pointwise
from .rules import InitialValue, Recurrence, Rule
from .summands import Affine

FUNCTION = "f"
_SOURCE = "the Mahler equation"
# The largest order of a root of unity that may be a pole of r.
_LARGEST_PERIOD = 120

# A numerator and a denominator.
_Quotient = tuple[Polynomial, Polynomial]


def _check_degree(degree: int) -> None:
    limits.integer(degree, "the degree of a polynomial", most=limits.MAX_EXCEPTION)


def _from_expression(expression: Expression, polynomials: Parent) -> _Quotient:
    """Return a symbolic rational function of one variable, checking each degree before it is reached."""
    head, one = expression.operator(), polynomials.one()
    if not expression.variables():
        return polynomials(constant(expression, polynomials.base_ring(), "the coefficient")), one
    if head is None:
        return polynomials.gen(), one
    if head is operator.pow and expression.operands()[1].is_numeric():
        top, bottom = _from_expression(expression.operands()[0], polynomials)
        exponent = whole_number(expression.operands()[1], "the exponent")
        _check_degree(max(top.degree(), bottom.degree(), 1) * abs(exponent))
        return (top**exponent, bottom**exponent) if exponent >= 0 else (bottom**-exponent, top**-exponent)
    if head not in (add_vararg, mul_vararg):
        raise ValueError(f"{expression} is not a polynomial or a rational function")

    def combined(first: _Quotient, second: _Quotient) -> _Quotient:
        (a, b), (c, d) = first, second
        top, bottom = a * d + b * c if head is add_vararg else a * c, b * d
        _check_degree(max(top.degree(), bottom.degree()))
        return top, bottom

    return reduce(combined, (_from_expression(operand, polynomials) for operand in expression.operands()))


def _quotient(given: Any, ring: Parent) -> _Quotient:
    """Return a rational function, a polynomial, a list of coefficients or a number in lowest terms."""
    polynomials = PolynomialRing(ring, "x")

    def converted(part: Any) -> Polynomial:
        if isinstance(part, Polynomial):
            _check_degree(part.degree())
            part = part.list()
        coefficients = part if isinstance(part, list | tuple) else [part]
        _check_degree(len(coefficients) - 1)
        return polynomials([constant(value, ring, "the coefficient") for value in coefficients])

    if isinstance(given, str):
        raise ValueError(f"give {given!r} as a symbolic expression, a polynomial or a list of coefficients")
    if isinstance(given, Expression):
        if len(given.variables()) > 1:
            raise ValueError(f"{given} has more than one variable")
        top, bottom = _from_expression(given, polynomials)
    elif isinstance(given, FractionFieldElement) and given.parent() is not ring:
        top, bottom = converted(given.numerator()), converted(given.denominator())
    else:
        top, bottom = converted(given), polynomials.one()
    if bottom == 1:
        return top, bottom
    if not bottom or not ring.is_field():
        raise ValueError(f"the division in {given} cannot be done over {ring}")
    common = top.gcd(bottom)
    return top // common, bottom // common


def polynomial(given: Any, ring: Parent) -> Polynomial:
    """Return a polynomial over the working ring."""
    top, bottom = _quotient(given, working_ring(ring))
    if bottom.degree() > 0:
        raise ValueError(f"{given} is not a polynomial")
    return top if bottom == 1 else top * ~bottom[0]


def _at_multiples(shift: int, step: int, value: Formula) -> Formula:
    """Return ``value`` where ``n - shift`` is a multiple of ``step``, and 0 elsewhere."""
    return product(_SOURCE, is_multiple(_SOURCE, affine(_SOURCE, 1, -shift), number(step)), value)


def _series(given: Any, ring: Parent) -> Formula:
    """Return the `n`-th coefficient of a rational function whose poles are roots of unity."""
    top, bottom = _quotient(given, ring)
    x = top.parent().gen()
    if bottom.degree() == 0:
        summands = [
            product(_SOURCE, Formula(Kind.EQUAL, (variable(), number(j)), _SOURCE), number(c))
            for j, c in (top if bottom == 1 else top * ~bottom[0]).dict().items()
        ]
        return total(_SOURCE, *summands)
    limits.integer(bottom.degree(), "the degree of the denominator", most=limits.MAX_TOLL_DEGREE)
    for period in range(1, _LARGEST_PERIOD + 1):
        # Take factors of 1 - x^period out of the denominator; the order counts the rounds.
        rest, order = bottom, 0
        while (common := rest.gcd(1 - x**period)).degree() > 0:
            rest, order = rest // common, order + 1
        if rest.degree() == 0:
            break
    else:
        raise ValueError(f"the poles of {given} must be roots of unity, of a common order up to {_LARGEST_PERIOD}")
    _check_degree(period * order)
    # The coefficient of x^(j + period * m) in x^j / (1 - x^period)^order is binomial(m + order - 1, order - 1).
    summands = []
    for j, c in (top * (1 - x**period) ** order // bottom).dict().items():
        count = binomial(_SOURCE, affine(_SOURCE, QQ(1) / period, order - 1 - QQ(j) / period), order - 1)
        reached = negation(Formula(Kind.LESS, (variable(), number(j)), _SOURCE))
        summands.append(_at_multiples(j, period, product(_SOURCE, reached, number(c), count)))
    return total(_SOURCE, *summands)


def _constant_term(factor: Element, remainder: Element, given: Any, ring: Parent) -> Element:
    """Return the solution `F(0)` of ``factor * F(0) = remainder``."""
    if given is not None:
        value = working_ring(ring)(constant(given, ring, "the constant term"))
        if factor * value != remainder:
            raise ValueError(f"the constant term {value} contradicts the equation at x = 0")
        return value
    if factor.is_unit():
        return remainder * factor.inverse_of_unit()
    if remainder and not factor:
        raise ValueError("the equation has no solution, as it is false at x = 0")
    raise ValueError("the equation leaves F(0) open: pass constant_term, as in constant_term=1")


def read_mahler(base: int, ring: Parent, coefficients: Any, remainder: Any, constant_term: Any) -> Recurrence:
    """Return the recurrence that comparing the coefficients of `x^n` gives for `n \\ge 1`, and `F(0)`."""
    if isinstance(coefficients, list | tuple):
        coefficients = dict(enumerate(coefficients, start=1))
    if not isinstance(coefficients, Mapping):
        raise ValueError(f"coefficients must be a list [p_1, p_2, ...] or a dictionary, not {coefficients!r}")
    work, recurrence = working_ring(ring), Recurrence()
    if isinstance(remainder, RegularSequence):
        recurrence.sequences = {"r": as_known(remainder, base, ring)}
        toll = Formula(Kind.GIVEN, (variable(),), _SOURCE, "r")
    else:
        toll = _series(remainder, work)
    terms, at_zero, degree = [], work.one(), 0
    for key, given in coefficients.items():
        level = whole_number(key, "the index i of p_i", 1, limits.MAX_MODULUS.bit_length())
        step, factor = Affine(base**level, 0).checked().factor, polynomial(given, ring)
        at_zero -= factor[0]
        degree = max(degree, factor.degree())
        for j, c in factor.dict().items():
            call = Formula(Kind.UNKNOWN, (affine(_SOURCE, QQ(1) / step, -QQ(j) / step),), _SOURCE, FUNCTION)
            terms.append(_at_multiples(j, step, product(_SOURCE, number(c), call)))
    first = _constant_term(at_zero, Pointwise(0, recurrence.sequences).value(toll, work), constant_term, ring)
    recurrence.rules.append(Rule(FUNCTION, Affine(1, 0), total(_SOURCE, toll, *terms), _SOURCE))
    # A power series has no negative powers.
    for n in range(-degree, 1):
        recurrence.initial_values.append(InitialValue((FUNCTION, n), number(0 if n else first), _SOURCE))
    return recurrence
