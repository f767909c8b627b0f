"""Smooth tolls and weights, against published values and against recursion in balls."""

from functools import cache
from pathlib import Path
from random import Random

import pytest
from randomized import quietly
from sage.misc.persist import dumps, load, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField
from sage.symbolic.ring import SR

from sage_regular import (
    RegularSequence,
    RegularSequenceRing,
    SmoothSequence,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.balls.norms import BOUNDS
from sage_regular.number_fields.moduli import Modulus
from sage_regular.smooth.sizes import Size
from sage_regular.smooth.systems import _stepped

R, C = RealBallField(800), ComplexBallField(800)
THREE_CALLS = "f(1) = 1; f(n) = 3f(floor(n/2)) + n log n"
MERGESORT = "f(1) = 0; f(n) = f(floor(n/2)) + f(ceil(n/2)) + n - floor(n/2)/(ceil(n/2)+1) - ceil(n/2)/(floor(n/2)+1)"
DIGITS, SIGNS = regular_sequences.SumOfDigits(2), regular_sequences.ThueMorse(signs=True)
ONE = RegularSequenceRing(2, ZZ).one_hadamard()


def near(ball, digits, prec):
    """Whether a ball has so many bits, and meets a decimal that is right up to its last digit."""
    return R(digits).add_error(QQ(10) ** -len(digits.partition(".")[2])).overlaps(R(ball)) and ball.rad() < 2.0**-prec


def test_three_calls():
    phi = regular_sequence(THREE_CALLS).asymptotic().fluctuation()
    mean, first = phi.fourier_coefficients([0, 1], prec=86)
    assert near(mean.real(), "4.24984575584149889785706089", 80)
    assert near(first.real(), "0.04335600607280673780425523", 80)
    assert near(first.imag(), "-0.14768885646952293928041747", 80)
    assert not phi.is_constant() and not phi.is_continuous()
    with pytest.raises(ValueError, match="index"):
        phi.fourier_coefficient(10**6)


def test_average_mergesort():
    f = regular_sequence(MERGESORT)
    assert f[:5] == [0, 0, 1, QQ(8) / 3, QQ(14) / 3]
    phi = f.asymptotic().fluctuation()
    assert near(phi.fourier_coefficient(0, prec=80).real(), "-1.24815204209965384890295656", 77)
    assert near(phi.minimum(), "-1.26450", 27) and near(phi.maximum(), "-1.24075", 27)
    assert phi.is_continuous() and phi.minimum().overlaps(phi(0, prec=30))


def test_toll_at_the_growth_rate():
    T = regular_sequence("T(1) = 0; T(n) = T(floor(n/2)) + T(ceil(n/2)) + n log(n)/2")
    assert repr(T.asymptotic(precision=1)) == "1/4/log(2)*n*log(n)^2 + O(n*log(n))"
    E = T.asymptotic(explicit_error=True)
    # The B-term is as small as can be.
    assert E.is_exact()
    assert all(E.enclosure(n, prec=120).overlaps(R(T[n])) for n in (4, 5, 1000, 10**30 + 1))


@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("2T(floor(n/2)) + log(n)", "Phi_0(log(n)/log(2))*n + O(log(n))"),
        ("4T(ceil(n/2)) + n^2 lg^2 n", "1/3/log(2)^3*n^2*log(n)^3 + O(n^2*log(n)^2)"),
        ("T(floor(n/2)) + n^1.5", "(2/7*sqrt(2) + 8/7)*n^(3/2) + O(n^(1/2))"),
        ("T(floor(n/2)) + log(n) + (n mod 2)", "1/2/log(2)*log(n)^2 + O(log(n))"),
    ],
)
def test_master_theorem(right, terms):
    assert repr(regular_sequence(f"T(1) = 1; T(n) = {right}").asymptotic(precision=1)) == terms


def test_series():
    total = DIGITS.series("1/(n(n+1))", prec=103)
    assert R(total).overlaps(2 * R(2).log()) and total.rad() < 2.0**-100
    n = SR.var("n")
    product = SIGNS.series(((2 * n + 1) / (2 * n + 2)).log(), start=0, prec=104).exp()
    assert R(product).overlaps(R(2).rsqrt()) and product.rad() < 2.0**-100


@pytest.mark.campaign(quick=0)
def test_slow_series():
    assert ONE.series("n^(-9/8)").overlaps(R(QQ(9) / 8).zeta())
    assert ONE.series("(-1)^n/n", start=3).overlaps(QQ(1) / 2 - R(2).log())
    assert ONE.series("1/(n-3)^2").overlaps(R(2).zeta() + QQ(5) / 4)
    assert ONE.series("1/n^2", start=10**30, prec=150).overlaps(C(2).zeta(10**30).real())


@pytest.mark.parametrize(("S", "weight"), [(ONE, "1/n"), (SIGNS, "1"), (DIGITS, "(-1)^n")])
@pytest.mark.campaign(quick=2)
def test_divergence(S, weight):
    with pytest.raises(ValueError, match="diverges"):
        S.series(weight)


@pytest.mark.campaign(quick=0)
def test_harmonic_numbers():
    E = ONE.weighted("1/n").asymptotic_summatory(precision=4)
    logarithm, gamma, *others = (phi.constant_value() for *_, phi in E.fluctuations())
    assert logarithm == SR(2).log() and others == [-QQ(1) / 2, -QQ(1) / 12]
    assert RealBallField(100)(gamma).overlaps(R.euler_constant())


def test_report_and_plots():
    E = regular_sequence("a(n) = 1/n").asymptotic_summatory(explicit_error=True)
    assert "smooth toll" in repr(E.report()) and "is 0.5772156649" in repr(E.report())
    assert len(E.plot(4, 20, difference=True)) == 3


def random_recurrence(seed, is_small=False):
    """A text, and its solution by recursion in balls."""
    random = Random(seed)
    base = random.choice([2, 2, 3])
    rounded = [(f"floor(n/{base})", lambda n: n // base), (f"ceil(n/{base})", lambda n: -(-n // base))]
    calls = [(random.choice([1, 1, 2, 3, -2, QQ(1) / 2]), *random.choice(rounded)) for _ in range(random.randint(1, 2))]
    factors = [
        ("n", R),
        ("log(n)", lambda n: R(n).log()),
        ("sqrt(n + 1)", lambda n: R(n + 1).sqrt()),
        ("(1/(ceil(n/2) + 1))", lambda n: 1 / R((n + 1) // 2 + 1)),
        ("log(floor(n/3) + 2)", lambda n: R(n // 3 + 2).log()),
        ("(-1)^n", lambda n: R(1 - n % 2 * 2)),
        ("s(n)", lambda n: R(sum(ZZ(n).digits(base)))),
    ]
    tolls = [(random.choice(factors[1:5]), random.choice(factors)) for _ in range(random.randint(1, 2))]
    if is_small:
        calls, tolls = calls[:1], [(random.choice(factors[1:3]), random.choice(factors[:3]))]
    parts = [f"({c})*f({text})" for c, text, _ in calls] + [f"{a}*{b}" for (a, _), (b, _) in tolls]

    @cache
    def f(n):
        return (
            R(2 - 3 * n)
            if n < 2
            else sum(c * f(at(n)) for c, _, at in calls) + sum(a(n) * b(n) for (_, a), (_, b) in tolls)
        )

    text = "f(0) = 2; f(1) = -1; f(n) = " + " + ".join(parts)
    return regular_sequence(text, sequences={"s": regular_sequences.SumOfDigits(base)}), f, base


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.campaign(quick=2)
def test_random_recurrences(seed):
    S, f, base = random_recurrence(seed)
    E, random = quietly(S.asymptotic, explicit_error=True), Random(seed)
    start, power = int(E.valid_from()), base ** ZZ(10**30).exact_log(base)
    for n in [
        *range(start, start + 6),
        *(random.randrange(start, 10**k) for k in (3, 9, 30)),
        power - 1,
        power,
        10**30,
    ]:
        assert R(E.enclosure(n, prec=64 if n < 10**9 else 250)).overlaps(f(n)), n
    assert R(S[10**6 + seed]).overlaps(f(10**6 + seed))


@pytest.mark.parametrize("seed", range(100, 108))
@pytest.mark.campaign(quick=0)
def test_random_sums(seed):
    S, f, _ = random_recurrence(seed)
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    for N in (int(E.valid_from()), 101, 3000):
        total = sum(map(f, range(N)))
        assert R(E.enclosure(N)).overlaps(total) and R(S.summatory(N, prec=53)).overlaps(total), N


@pytest.mark.parametrize("seed", range(200, 224))
@pytest.mark.campaign(quick=0)
def test_random_fluctuations(seed):
    """Values lie between the extrema, and their Riemann sums are near the Fourier coefficients."""
    for *_, phi in quietly(random_recurrence(seed, is_small=True)[0].asymptotic).fluctuations():
        if phi._polynomial.atoms and phi.period() == 1:
            low, high = quietly(phi.minimum, prec=8), quietly(phi.maximum, prec=8)
            points = [QQ(2 * k + 1) / 128 for k in range(64)]
            values = [C(phi(u, prec=16)) for u in points]
            assert not any(x.real() < low or x.real() > high for x in values)
            first = sum(x * C(-2 * u).exppii() for u, x in zip(points, values)) / 64
            assert abs(first - phi.fourier_coefficient(1, prec=20)).mid() < (high - low).mid() / 16


def test_rests_are_in_the_balls():
    """With few bits, each truncation is far above the rounding errors."""
    phi = regular_sequence(MERGESORT).asymptotic().fluctuation()
    (atom,) = phi._polynomial.atoms
    for n in (17, 45, 1000):
        line = atom.line(n, 0, 30)
        for t in (-1, 0, QQ(1) / 3, 1):
            value = phi(SR(n + QQ(t + 1) / 2).log() / SR(2).log())
            assert (line.centre + t * line.slope).real().overlaps(value)
    assert atom.fourier_coefficients([0], 4)[0].real().overlaps(R("-1.24815204209965384890295656").add_error(1e-26))


def test_rests_of_monomials_hold_from_the_least_start():
    (product,) = _stepped(2, -1, QQ(-10), 0)
    coefficients, rest = product.series(1)
    assert coefficients == [1] and (1 - QQ(1) / 8) ** -10 - 1 < rest / 4


def test_no_sum_of_growing_sizes():
    with pytest.raises(ValueError, match="converges"):
        _ = Size(BOUNDS.one(), Modulus(2)).tail


def test_exact_values():
    T = regular_sequence("T(n) = 1 for n < 2; T(2n) = 2T(n) + sqrt(n), n > 0; T(2n+1) = T(n) + 1/n, n > 0")
    assert T[:5] == [1, 1, 3, 2, SR(2).sqrt() + 6] and T.summatory(4) == 7
    assert regular_sequence("a(n) = 2^floor(lg(n)) / n")[1:6] == [1, 1, QQ(2) / 3, 1, QQ(4) / 5]
    assert DIGITS.weighted("sqrt(n - 2)/(n - 3)")[:5] == [0, 0, 0, 0, SR(2).sqrt()]
    assert R(ONE.weighted("sqrt(n)")[7275957614183425904] ** 2).contains_exact(7275957614183425904)


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("2T(floor(n/2)) + n/log n", "n/log n"),
        ("2T(floor(n/2)) + log log n", "log log n"),
        ("2T(floor(n/2)) + c n log n", "parameter"),
        ("T(floor(n/2)) + T(floor(n/3)) + n log n", "unequal ratio"),
        ("2T(n/2) + n log n", "floor or ceil"),
        ("T(n - 1) + log n", "base k"),
        ("T(floor(n/2))^2 + log n", "linear"),
        ("T(floor(n/2))/n + log n", "constant"),
        ("3T(floor(n/4)) + log n", "initial value is missing"),
        ("2T(floor(n/2)) + 1/2n", "ambiguous"),
        ("2T(floor(n/2)) + {n/2} log n", "ambiguous"),
        ("2T(floor(n/2)) + log n + n + 1 mod 2", "ambiguous"),
        ("2T(floor(n/2)) + max(1, log n)", "is not smooth"),
        ("2T(floor(n/2)) + log n + log(0)", "has no value"),
        ("2T(floor(n/2)) + log n if n = 2 or n > 3", "alternatives"),
        ("2T(floor(n/2)) + log n for n > 1; T(2) = 7", r"T\(2\) = 7 contradicts"),
    ],
)
def test_refusals(right, message):
    with pytest.raises(ValueError, match=message):
        regular_sequence(f"T(1) = 1; T(n) = {right}")


@pytest.mark.parametrize("toll", ["n^2.0", "1/(-1)^n", "n/(1 + (n mod 2))"])
def test_regular_recurrences_keep_their_errors(toll):
    with pytest.raises(ValueError, match="contradicts.*thereafter"):
        regular_sequence(f"a(0) = 1; a(2n) = a(n) + 1 for n >= 0; a(2n+1) = a(n) + {toll}")


def test_generating_functions_keep_their_errors():
    with pytest.raises(ValueError, match="generating function"):
        regular_sequence("A(x) = A(x^2)/(1 - x)")


@pytest.mark.parametrize(
    ("condition", "holds"),
    [("n = 1 mod 2", [1, 3, 5]), ("n != 1 (mod 2)", [0, 2, 4]), ("n = 3, 4, ...", [3, 4, 5]), ("1 < n <= 3", [2, 3])],
)
def test_conditions(condition, holds):
    a = regular_sequence(f"a(n) = 1/(n + 1) if {condition}; otherwise a(n) = 0")
    assert [n for n in range(6) if a[n]] == holds


@pytest.mark.parametrize("weight", ["1/pi^2", "e", "w(2)", "1/0", "1/n^2 otherwise"])
def test_refused_weights(weight):
    with pytest.raises(ValueError, match="parameter|not smooth|no value|one formula"):
        DIGITS.weighted(weight)


def test_a_toll_that_turns_out_to_be_a_polynomial():
    T = regular_sequence("f(0) = 2; f(1) = -1; f(n) = f(ceil(n/2)) + sqrt(n + 1)*sqrt(n + 1)")
    assert T[:20] == regular_sequence("f(0) = 2; f(1) = -1; f(n) = f(ceil(n/2)) + n + 1")[:20]


def test_other_methods():
    assert isinstance(regular_sequence("T(1) = 1; T(n) = 2T(floor(n/2)) + floor(lg(n))"), RegularSequence)
    T = regular_sequence(THREE_CALLS)
    assert isinstance(T, SmoothSequence) and T in T.parent() and T.number_of_variables() == 1
    for name in ("minimized", "distribution", "dirichlet_series", "asymptotic_mean", "series"):
        with pytest.raises(NotImplementedError, match=name):
            getattr(T, name)(1)
    for operation in (lambda: T + T, lambda: 2 * T, lambda: -T):
        with pytest.raises(NotImplementedError, match="arithmetic needs a regular sequence"):
            operation()
    with pytest.raises(NotImplementedError, match="integer base"):
        regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).series("1/n^2")


def stored_objects():
    """What ``data/format_3_smooth.sobj`` holds."""
    T, weighted = regular_sequence(THREE_CALLS), DIGITS.weighted("1/n^2")
    return [T, weighted, T.asymptotic().fluctuation(), weighted.asymptotic_summatory(precision=1)]


def test_storage():
    fresh = stored_objects()
    for opened in (loads(dumps(fresh)), load(str(Path(__file__).parent.parent / "data" / "format_3_smooth.sobj"))):
        assert opened == fresh and repr(opened) == repr(fresh)
        assert opened[2](0).overlaps(4 + R(64).log() - 3)
