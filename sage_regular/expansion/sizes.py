"""The sizes of powers and of power series, which are checked before anything large is built.

Manual: "Limits".
"""

from __future__ import annotations

from collections import Counter
from math import comb
from typing import TYPE_CHECKING

from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.structure.element import Expression

from ..fluctuations.polynomials import AtomPolynomial
from ..symbolic import expressions, sizes
from .growth_group import exponents_of
from .terms import Term

if TYPE_CHECKING:
    from .exact_terms import ExactTerm

# At each of these limits, the simplest input takes between some seconds and some minutes.
_MOST_DEGREE = 10**7
_MOST_SUMMANDS_OF_A_COEFFICIENT = 50_000
_MOST_SQUARED_SUMMANDS = 1_000
_MOST_SERIES_TERMS = 1_000
# Summands are counted with the irrational exponents of their growths rounded to this many bits.
_EXPONENT_BITS = 64


def _refuse(what: str, most: int) -> ValueError:
    return ValueError(f"{what} would be above the limit of {most}")


def _check_monomials(polynomial: AtomPolynomial, exponent: Expression | Rational) -> None:
    """Refuse a power in which a number would be too long, or a fluctuation would occur too often."""
    for monomial, constant in polynomial.terms.items():
        sizes.check_power(constant, exponent)
        if len(monomial) * sizes.rational_part(exponent) > _MOST_DEGREE:
            raise _refuse("the power of a fluctuation", _MOST_DEGREE)


def check_power_of_coefficient(polynomial: AtomPolynomial, exponent: Expression | Rational) -> None:
    """Refuse a power of the coefficient of a single term that is too large once it is multiplied out."""
    _check_monomials(polynomial, exponent)
    # Sage multiplies out no other power of a sum.
    if exponent in ZZ and exponent > 0:
        others = sum(len(expressions.summands(constant)) for constant in polynomial.terms.values()) - 1
        if comb(int(exponent) + others, others) > _MOST_SUMMANDS_OF_A_COEFFICIENT:
            raise _refuse("the number of summands in the power of a coefficient", _MOST_SUMMANDS_OF_A_COEFFICIENT)


def _growth(term: Term) -> list[Rational]:
    return [
        own.rational if own.is_rational else own.ball(_EXPONENT_BITS).mid().exact_rational()
        for own in exponents_of(term.growth)
    ]


def _summands(exact: list[ExactTerm]) -> list[tuple[Rational, ...]]:
    """Return the exponents in each summand: of the variable, of its logarithm, and then of each atom and symbol."""
    found = []
    for term in exact:
        for monomial, constant in term.polynomial.terms.items():
            for summand in expressions.summands(constant):
                powers: Counter[object] = Counter(monomial)
                for factor, power in expressions.factors(summand):
                    # Powers of a root of a number come round again.
                    if not factor.is_numeric():
                        powers[str(factor)] += expressions.rational(power) or 1
                found.append((_growth(term), powers))
    symbols = list({symbol for _, powers in found for symbol in powers})
    return [(*growth, *(Rational(powers[symbol]) for symbol in symbols)) for growth, powers in found]


def check_power(exact: list[ExactTerm], errors: list[Term], exponent: Integer) -> None:
    """Refuse an integer power of a sum of terms, given from the largest down, that is too large.

    The last squaring takes the most work, so the summands of half the power are counted, by their exponents alone.
    Those that an error term absorbs do not count.
    """
    if not exact or abs(exponent) < 4:
        return
    _check_monomials(exact[0].polynomial, exponent)
    if exponent < 0:
        # The inverse has few terms, and so have its powers.
        return
    main, *others = _summands(exact)
    steps = [tuple(a - b for a, b in zip(other, main)) for other in others]
    absorbed = max((tuple(a - b for a, b in zip(_growth(error), main)) for error in errors), default=None)
    newest = {tuple(0 * a for a in main)}
    seen = set(newest)
    for _ in range(exponent // 2):
        previous, newest = newest, set()
        for product in (tuple(a + b for a, b in zip(own, step)) for own in previous for step in steps):
            if product not in seen and (absorbed is None or product[:2] > absorbed):
                newest.add(product)
                seen.add(product)
            if len(seen) > _MOST_SQUARED_SUMMANDS:
                raise _refuse("the number of summands in half of this power", _MOST_SQUARED_SUMMANDS)
        if not newest:
            return


def check_series(ratio: list[Term], precision: Integer | None) -> None:
    """Refuse a power series, in terms that tend to 0, if neither the precision nor an O-term ends it in time."""
    if precision is None or precision <= _MOST_SERIES_TERMS or not ratio:
        return
    largest, least = ratio[0], ratio[-1]
    if least.is_exact() or _growth(least) < [_MOST_SERIES_TERMS * own for own in _growth(largest)]:
        raise _refuse("the number of terms of the series", _MOST_SERIES_TERMS)
