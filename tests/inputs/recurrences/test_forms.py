"""Tolls and coefficients in Sage's syntax and as text, products, Mahler equations, and the advice of errors."""

import random
import re
from fractions import Fraction
from functools import cache

import pytest

from sage_regular import RegularSequenceRing, regular_sequence, regular_sequences

# isort: split
from sage.functions.generalized import kronecker_delta
from sage.functions.log import log
from sage.functions.min_max import max_symbolic, min_symbolic
from sage.functions.other import ceil, floor, frac
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.power_series_ring import PowerSeriesRing
from sage.rings.rational_field import QQ
from sage.symbolic.function_factory import function
from sage.symbolic.ring import SR

n, x = SR.var("n"), SR.var("x")
f, g = function("f"), function("g")
Seq, Rational = RegularSequenceRing(2, ZZ), RegularSequenceRing(2, QQ)
ARGUMENTS = [*range(80), *(2**j + d for j in (8, 13, 40) for d in (-2, -1, 0, 1)), 3**20, 3**20 + 1]
DIGITS = regular_sequences.SumOfDigits()


def floor_log(value, base=2):
    return next(j for j in range(-10, 100) if Fraction(base) ** (j + 1) > value)


def ceil_log(value, base=2):
    return next(j for j in range(-10, 100) if Fraction(base) ** j >= value)


L, C = floor(log(n, 2)), ceil(log(n, 2))
TOLLS = [
    (L, floor_log),
    (C, ceil_log),
    (2**L, lambda i: 2 ** floor_log(i)),
    (n * C - 2**C, lambda i: i * ceil_log(i) - 2 ** ceil_log(i)),
    (L**2 * C * 3**L, lambda i: floor_log(i) ** 2 * ceil_log(i) * 3 ** floor_log(i)),
    ((-1) ** (L + n) * 4 ** (1 - C), lambda i: (-1) ** (floor_log(i) + i) * Fraction(4) ** (1 - ceil_log(i))),
    (floor(log(n, 8)) + 2 ** ceil(log(n + 1, 4)), lambda i: floor_log(i, 8) + 2 ** ceil_log(i + 1, 4)),
    (ceil(log(3 * n / 4, 2)), lambda i: ceil_log(Fraction(3 * i, 4))),
    (2 ** floor(log(2 * n / 21, 4) + 1), lambda i: Fraction(2) ** (floor_log(Fraction(2 * i, 21), 4) + 1)),
    (floor(log(ceil(n / 3), 2)) * floor(n / 3), lambda i: floor_log(-(-i // 3)) * (i // 3)),
    (n * g(n) * L, lambda i: i * i.bit_count() * floor_log(i)),
    (g(3 * n + 1) * g(floor(n / 2)), lambda i: (3 * i + 1).bit_count() * (i // 2).bit_count()),
    (max_symbolic(n - 7, 3) + min_symbolic(2 * n, n + 5, 20), lambda i: max(i - 7, 3) + min(2 * i, i + 5, 20)),
    (abs(n / 2 - 6) * abs(floor(n / 3) - 4), lambda i: abs(Fraction(i, 2) - 6) * abs(i // 3 - 4)),
    (frac(n / 3) + floor(n**2 / 4), lambda i: Fraction(i % 3, 3) + i * i // 4),
    (kronecker_delta(n, 5) * n + kronecker_delta(frac(n / 3), 0), lambda i: 5 * (i == 5) + (i % 3 == 0)),
    ((-1) ** (n * (n + 1) / 2), lambda i: (-1) ** (i * (i + 1) // 2)),
]
COEFFICIENTS = [
    ((-1) ** n, lambda i: (-1) ** i),
    (3 * frac(n / 3) + 1, lambda i: i % 3 + 1),
    ((-1) ** floor(n / 3), lambda i: (-1) ** (i // 3)),
    (1 + kronecker_delta(n, 6), lambda i: 1 + (i == 6)),
    (min_symbolic(n, 4), lambda i: min(i, 4)),
]
FORMS = [((SR(2), lambda i: 2), toll) for toll in TOLLS] + [(c, TOLLS[3]) for c in COEFFICIENTS]


@pytest.mark.parametrize(("coefficient", "toll"), FORMS, ids=lambda pair: str(pair[0]))
def test_forms_in_both_syntaxes(coefficient, toll):
    @cache
    def direct(i):
        return i if i < 2 else coefficient[1](i) * direct(i // 2) - direct(i - i // 2) + toll[1](i)

    equations = [f(n) == coefficient[0] * f(floor(n / 2)) - f(ceil(n / 2)) + toll[0], f(0) == 0, f(1) == 1]
    S = Rational.from_recurrence(equations, f, n, sequences={g: DIGITS})
    assert [S[i] for i in ARGUMENTS] == [QQ(direct(i)) for i in ARGUMENTS]
    assert S.mu[0] * S.right == S.right
    T = regular_sequence(str(equations), sequences={"g": DIGITS})
    assert [T[i] for i in ARGUMENTS] == [QQ(direct(i)) for i in ARGUMENTS]


def test_rudin_shapiro_by_a_periodic_coefficient():
    S = Seq.from_recurrence([f(0) == 1, f(2 * n) == f(n), f(2 * n + 1) == (-1) ** n * f(n)], f, n)
    assert regular_sequences.RudinShapiro() == S and S.dimension() == 2


def test_fractions_that_a_logarithm_brings_are_refused_over_the_integers():
    equations = [f(0) == 0, f(n) == 2 ** (L - 1)]
    with pytest.raises(ValueError, match="take the coefficient ring QQ"):
        Seq.from_recurrence(equations, f, n)
    assert Rational.from_recurrence(equations, f, n)[1] == QQ(1) / 2


def test_following_the_advice_of_an_error_works():
    """Random recurrences that start at 1 are accepted, or the options and values that their errors name help."""
    rng, followed = random.Random(1), set()
    for _ in range(120):
        shifts = [[rng.randint(-1, 1) for _ in range(2)] for _ in range(2)]
        start = {i: rng.randint(1, 3) for i in range(1, rng.randint(2, 5))}
        rules = [f(2 * n + r) == 2 * f(n + shifts[r][0]) + f(n + shifts[r][1]) + n for r in range(2)]
        options = {}
        for attempt in range(3):
            try:
                S = Seq.from_recurrence(rules + [f(i) == value for i, value in start.items()], f, n, **options)
                break
            except ValueError as error:
                assert not options, "the advised option failed"
                if missing := re.match(r"initial values are missing for ([^:]*):", str(error)):
                    assert attempt == 0, "the values that were named were not enough"
                    start |= {int(i): 1 for i in re.findall(r"\d+", missing[1])}
                    followed.add("values")
                else:
                    name, value = re.search(r"pass (\w+)=(\w+)$", str(error)).groups()
                    options = {name: True if value == "True" else int(value)}
                    followed.add(name)
        else:
            pytest.fail("the advice did not help")
        assert all(S[i] == value for i, value in start.items())
        for i in set(range(2, 60)) - set(start):
            j, r = divmod(i, 2)
            assert S[i] == 2 * S[j + shifts[r][0]] + S[j + shifts[r][1]] + j
    assert followed == {"values", "offset", "thereafter"}


def test_the_other_advice():
    equations = [f(1) == 1, f(2) == 1, f(2 * n) == 2 * f(n), f(2 * n + 1) == f(n) + f(n + 1)]
    with pytest.raises(ValueError, match="pass thereafter=True$"):
        Seq.from_recurrence(equations, f, n)
    assert [Seq.from_recurrence(equations, f, n, thereafter=True)[i] for i in range(7)] == [0, 1, 1, 2, 2, 3, 4]
    text = "a(0) = 1, a(2n) = 2a(n), a(2n+1) = a(n) for n >= 0"
    with pytest.raises(ValueError, match="pass thereafter=True"):
        regular_sequence(text)
    assert regular_sequence(text, thereafter=True)[8] == 8
    with pytest.raises(ValueError, match=re.escape("as in floor(log(n, 2))")):
        Seq.from_recurrence("a(0) = 0, a(n) = log(n)")
    assert regular_sequence("a(0) = 0, a(n) = floor(log(n, 2))")[9] == 3
    with pytest.raises(ValueError, match=re.escape("pass sequences={'s': ...}")):
        regular_sequence("a(n) = 2s(n)")
    assert regular_sequence("a(n) = 2s(n)", sequences={"s": DIGITS})[7] == 6
    assert regular_sequence("a(0) = 0, a(n) = a(floor(n/2)) + d, where d = (1 if n odd else 0)")[7] == 3
    assert regular_sequence("a(n) = 1, for n < 3; a(n) = 2a(floor(n/2))")[6] == 4
    assert regular_sequence("a(0) = 0, a(n) = a(floor(n/2)) + 2, (n > 0)")[1] == 2
    assert regular_sequence("a(0) = 0, a(n) = a(floor(n/2)) + 2*(n > 1)")[1] == 0


def test_the_advice_for_what_is_no_text():
    terms = [ZZ(i.bit_count()) for i in range(300)]
    with pytest.raises(TypeError, match=re.escape("guess(lambda n: x[n], n_verify=len(x) - 1)")):
        regular_sequence(terms)
    assert Rational.guess(lambda i: terms[i], n_verify=len(terms) - 1)[2**20 - 1] == 20
    with pytest.raises(TypeError, match=re.escape("guess(x)")):
        regular_sequence(lambda i: i)
    assert Rational.guess(lambda i: i)[10**6] == 10**6
    with pytest.raises(TypeError, match="from_recurrence"):
        regular_sequence([f(n) == n])
    with pytest.raises(TypeError, match="join the lines"):
        regular_sequence(["a(0) = 1", "a(n) = n"])
    assert regular_sequence("; ".join(["a(0) = 1", "a(n) = n"]))[0] == 1


TERMS = 150


def series(S, ring=QQ):
    return PowerSeriesRing(ring, "x")([S[i] for i in range(TERMS)], TERMS)


@pytest.mark.parametrize("p", [1 + x + x**2, (1 + n + n**2), [1, 1, 1], ZZ["t"]([1, 1, 1]), (1 - x**3) / (1 - x)])
def test_ways_to_give_a_product(p):
    S = Seq.from_product(p)
    assert [S[i] for i in range(8)] == [1, 1, 2, 1, 3, 2, 3, 1]


@pytest.mark.parametrize("seed", range(12))
def test_random_products_and_mahler_equations(seed):
    rng = random.Random(seed)
    base, polynomials = rng.choice([2, 3]), QQ["x"]
    t, ring = polynomials.gen(), RegularSequenceRing(base, QQ)

    def polynomial():
        return polynomials([rng.randint(-2, 2) for _ in range(rng.randint(1, 7))])

    p, product = 1 + t * polynomial(), PowerSeriesRing(QQ, "x")(1, TERMS)
    for j in range(8):
        product *= p(t**base**j).truncate(TERMS)
    assert series(ring.from_product(p)) == product
    p_1, p_2 = polynomial(), t * polynomial()
    r = t * polynomial() / rng.choice([1, 1 - t, (1 - t) ** 2 * (1 + t), 1 + t + t**2])
    first = 3 if p_1[0] == 1 else None
    F = series(ring.from_mahler_equation([p_1, p_2], r, constant_term=first))
    X = F.parent().gen()
    assert p_1 * F(X**base) + p_2 * F(X**base**2) + F.parent()(r.numerator()) / (r.denominator() + 0 * F) == F
    assert F[0] == (first or 0)


def test_other_mahler_equations():
    F = series(Rational.from_mahler_equation({2: 3 + x}, DIGITS + Seq.one_hadamard()))
    X = F.parent().gen()
    assert (3 + X) * F(X**4) + series(DIGITS) + 1 / (1 - X + 0 * F) == F
    S = RegularSequenceRing(2, GF(3)).from_product(1 + 2 * x)
    assert all(S[i] == (-1) ** i.bit_count() for i in range(50))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Seq.from_product(2 + x), "needs p(0) = 1"),
        (lambda: Seq.from_product(1 / (1 - x)), "is not a polynomial"),
        (lambda: Seq.from_product(1 + x * n), "more than one variable"),
        (lambda: Seq.from_product(1 + x / 2), "is not in Integer Ring"),
        (lambda: Seq.from_product(1 + 0.5 * x), "is inexact"),
        (lambda: Seq.from_product("1 + x"), "as a symbolic expression"),
        (lambda: Seq.from_product((1 + x) ** 10**9), "above the limit"),
        (lambda: Seq.from_mahler_equation([1 + x]), "pass constant_term"),
        (lambda: Seq.from_mahler_equation([1 + x], 1), "has no solution"),
        (lambda: Seq.from_mahler_equation([x], 1, 2), "contradicts the equation"),
        (lambda: Seq.from_mahler_equation([x], 1 / (1 - 2 * x)), "must be roots of unity"),
        (lambda: Seq.from_mahler_equation({0: x}), "must be at least 1"),
        (lambda: Seq.from_mahler_equation(1 + x), "must be a list"),
    ],
)
def test_faulty_products_and_mahler_equations(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call()
