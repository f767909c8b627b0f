"""Generating functions, against truncated power series."""

from math import prod

import pytest
from sage.rings.laurent_series_ring import LaurentSeriesRing
from sage.rings.rational_field import QQ

from sage_regular.published.generating_functions import Series, X, at_power, geometric_sum, infinite_product, solve

COUNT = 70
LAURENT = LaurentSeriesRing(QQ, "x", default_prec=COUNT + 10)
x = LAURENT.gen()


def agree(series, expected):
    assert series.sequence()[:COUNT] == [LAURENT(expected)[n] for n in range(COUNT)]


def powers(base, start=0):
    return [(k, x ** (base**k)) for k in range(start, 8) if base**k < 2 * COUNT]


@pytest.mark.parametrize("base", [2, 3])
def test_sums(base):
    agree(geometric_sum(1, X / (1 + X), base), sum(t / (1 + t) for _, t in powers(base)))
    direct = sum((k * k - 3) * (-2) ** k * t**2 / (1 - t) for k, t in powers(base, 1))
    agree(geometric_sum(-2, -2 * X ** (2 * base) / (1 - X**base), base, (X + 1) ** 2 - 3), direct)


@pytest.mark.parametrize(
    ("base", "factor"),
    [(2, 1 + X + X**2), (2, (1 + 3 * X) / (1 + X)), (2, 1 / (1 + X**2) ** 2), (3, (1 - X) / (1 + X + X**2))],
)
def test_products(base, factor):
    agree(infinite_product(factor, base), prod(factor(t) for _, t in powers(base)))


def test_arithmetic():
    first, direct = geometric_sum(2, X, 2), sum(2**k * t for k, t in powers(2))
    second, other = infinite_product(1 - X, 2), prod(1 - t for _, t in powers(2))
    agree((first + -X) / X**2 / (1 + X + X**2) + 1 / (1 - X), (direct - x) / x**2 / (1 + x + x**2) + 1 / (1 - x))
    agree(X / (1 - X) * first + (1 + second) * first * -1, x / (1 - x) * direct - (1 + other) * direct)
    agree(at_power((second + X).sequence(), 2), other(x**4) + x**4)
    agree(Series.of(1 - X**3, 2) ** -2, (1 - x**3) ** -2)


@pytest.mark.parametrize(
    ("coefficients", "remainder", "terms"),
    [
        ({0: -1, 1: 2 * (1 / X + 2 + X)}, -X, {1: 1}),
        ({0: 1 + X, 1: -3 * X, 2: -1}, X / (1 - X), {0: 5}),
        ({0: 1, 1: -4 * X**2}, -(1 + 2 * X) / (1 + X), {}),
    ],
)
def test_equations(coefficients, remainder, terms):
    values = solve(coefficients, remainder, 2, terms).sequence()[:COUNT]
    A = LAURENT(values)
    assert all(values[n] == value for n, value in terms.items())
    assert (sum(LAURENT(c) * A(x ** (2**i)) for i, c in coefficients.items()) + LAURENT(remainder)).valuation() > 60


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: infinite_product(1 / (1 - X), 2), "not regular"),
        (lambda: infinite_product(2 + X, 2), "no power series"),
        (lambda: geometric_sum(1, 1 / (1 - X), 2), "no power series"),
        (lambda: geometric_sum(1, X / (1 - 2 * X), 2), "no root of unity"),
        (lambda: geometric_sum(1, X / (1 - X**99), 2), "limit"),
        (lambda: (geometric_sum(1, X, 2) / X**2).sequence(), "negative power"),
        (lambda: infinite_product(1 - X, 2) ** -1, "divides"),
        (lambda: solve({0: 1, 1: -1 - X}, 0, 2, {}), "open"),
        (lambda: solve({0: 1, 1: -1}, 1, 2, {0: 1}), "no power series"),
    ],
)
def test_refusals(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()
