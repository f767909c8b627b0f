"""Constant terms and counts of coefficients, against the powers themselves and against published densities."""

from math import comb
from random import Random

import pytest
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.laurent_polynomial_ring import LaurentPolynomialRing
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import regular_sequences

x, y, z, t = SR.var("x y z t")
ConstantTerm, NonzeroCoefficients = regular_sequences.ConstantTerm, regular_sequences.NonzeroCoefficients


def catalan(n):
    return comb(2 * n, n) // (n + 1)


CLASSICS = {
    "Motzkin": (1 / x + 1 + x, 1 - x**2, lambda n: sum(comb(n, 2 * k) * catalan(k) for k in range(n + 1))),
    "Catalan": (1 / x + 2 + x, 1 - x, catalan),
    "trinomial": (1 / x + 1 + x, 1, lambda n: sum(comb(n, 2 * k) * comb(2 * k, k) for k in range(n + 1))),
    "Apery": (
        (1 + x) * (1 + y) * (1 + z) * (1 + y + z + y * z + x * y * z) / (x * y * z),
        1,
        lambda n: sum((comb(n, k) * comb(n + k, k)) ** 2 for k in range(n + 1)),
    ),
}


@pytest.mark.parametrize("name", CLASSICS)
def test_classical_numbers_modulo_prime_powers(name):
    P, Q, number = CLASSICS[name]
    expected = [number(n) for n in range(130)]
    for modulus in (2, 8, 9, 5) if name == "Apery" else (2, 16, 27, 25, 11):
        assert ConstantTerm(P, Q, modulus)[:130] == [own % modulus for own in expected]


def test_published_densities_of_the_motzkin_numbers():
    P, Q, _ = CLASSICS["Motzkin"]
    assert [ConstantTerm(P, Q, m).density(0) for m in (2, 5, 8)] == [QQ(1) / 3, QQ(1) / 10, 0]


def random_terms(random, variables):
    return {tuple(random.randint(-1, 1) for _ in range(variables)): random.randint(-3, 3) for _ in range(4)}


def times(first, second):
    product = {}
    for e, a in first.items():
        for f, b in second.items():
            exponents = tuple(map(sum, zip(e, f)))
            product[exponents] = product.get(exponents, 0) + a * b
    return product


@pytest.mark.parametrize("seed", range(8))
def test_random_polynomials(seed):
    random, variables = Random(seed), 1 + seed % 2
    P, Q = random_terms(random, variables), random_terms(random, variables)
    p, exponent = random.choice([(2, 1), (2, 2), (3, 1), (3, 2)])
    symbolic = [SR.sum(c * x ** e[0] * y ** sum(e[1:]) for e, c in own.items()) for own in (P, Q)]
    constants, counts = ConstantTerm(*symbolic, p**exponent), NonzeroCoefficients(symbolic[0], p)
    power = {(0,) * variables: 1}
    for n in range(20):
        assert constants[n] == times(power, Q).get((0,) * variables, 0) % p**exponent
        assert counts[n] == sum(c % p != 0 for c in power.values())
        power = times(power, P)


def test_pascals_triangle_and_rhombus_from_their_definitions():
    rhombus = NonzeroCoefficients(t / (1 - (1 + x + x**2) * t - x**2 * t**2), 2, variable=t)
    assert rhombus == regular_sequences.PascalRhombus()
    assert repr(rhombus.asymptotic_summatory()) == repr(regular_sequences.PascalRhombus().asymptotic_summatory())
    assert NonzeroCoefficients(1 + x, 5) == regular_sequences.PascalTriangle(5)


def test_the_forms_of_a_polynomial():
    u, (v,) = LaurentPolynomialRing(ZZ, "u").gen(), GF(3)["v"].gens()
    assert ConstantTerm(~u + 2 + u, 1 - u, 9) == ConstantTerm((1 + x) ** 2 / x, (2 - 2 * x) / 2, 9)
    assert ConstantTerm((1 + v) ** 2 / v, 1 - v, 3) == ConstantTerm(~u + 2 + u, 1 - u, 3)
    s = ZZ["w"]["s"].gen()
    rows = 1 / (1 - s * (1 + s.base_ring().gen()))
    assert NonzeroCoefficients(rows, 3, variable=s) == NonzeroCoefficients(1 + v, 3)
    assert ConstantTerm(QQ(1) / 2, 1, 5)[:4] == [1, 3, 4, 2] and NonzeroCoefficients(0, 2)[:3] == [1, 0, 0]


@pytest.mark.parametrize(
    ("call", "error", "reason"),
    [
        (lambda: ConstantTerm(x, 1, 6), ValueError, "power of a prime"),
        (lambda: ConstantTerm(1 / (1 + x), 1, 5), ValueError, "P must be a Laurent polynomial"),
        (lambda: ConstantTerm(x, x / 2, 4), ValueError, "Q must be a Laurent polynomial"),
        (lambda: ConstantTerm(x.sqrt(), 1, 5), ValueError, "no rational function"),
        (lambda: ConstantTerm("x", 1, 5), TypeError, "symbolic expression is needed"),
        (lambda: ConstantTerm(GF(3)["v"].gen(), 1, 9), ValueError, "no value modulo 9"),
        (lambda: NonzeroCoefficients(1 + x, 4), ValueError, "must be a prime"),
        (lambda: NonzeroCoefficients(1 + x, 2, variable=t), ValueError, "no variable of F"),
        (lambda: NonzeroCoefficients(1 / (1 + x - t), 2, variable=t), ValueError, "single term"),
        (lambda: NonzeroCoefficients(1 / t + x, 2, variable=t), ValueError, "power series in t"),
        (lambda: NonzeroCoefficients((1 + x) ** 10**9, 2), ValueError, "above the limit"),
    ],
)
def test_refusals(call, error, reason):
    with pytest.raises(error, match=reason):
        call()
