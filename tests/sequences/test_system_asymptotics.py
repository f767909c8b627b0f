"""Expansions in numeration systems, against exact sums."""

import cmath
from functools import cache
from random import Random

import pytest
from random_systems import SYSTEMS, periodic_numbers, random_sequence, random_system
from randomized import quietly
from sage.combinat.words.morphism import WordMorphism
from sage.misc.functional import sqrt
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.symbolic.ring import SR

from sage_regular import (
    NumerationSystem,
    RegularSequenceRing,
    WeakResultWarning,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.error_constants import systems

BALLS, REALS = ComplexBallField(400), RealField(400)
DIGIT_SUM = regular_sequences.SumOfDigits(SYSTEMS["Fibonacci"])


def check_b_term(E, true_value, system, seed):
    """The numbers are so long that an exponent which is too small outgrows the constant."""
    start = E.valid_from()
    for N in [start, start + 1, start + 28, start + 209, *periodic_numbers(system, seed, count=2, length=80)]:
        assert BALLS(E.enclosure(N, prec=20 if N < 1000 else 200)).overlaps(BALLS(true_value(N))), N


@pytest.mark.campaign(quick=4)
@pytest.mark.parametrize(
    ("name", "seed"),
    [
        ("Pell", 2),
        ("no place values", 20),
        ("not Pisot", 23),
        ("dead ends", 25),
        ("thin branch", 27),
        ("period 2", 13),
        ("period 3", 31),
    ],
)
def test_sums_obey_the_b_term(name, seed):
    S = random_sequence(SYSTEMS[name], seed)
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    assert E.fluctuations()
    check_b_term(E, S.summatory, SYSTEMS[name], seed)


@pytest.mark.parametrize("seed", [1001, 1002, 1003, 1005])
def test_b_term_in_random_systems(seed):
    system = random_system(seed)
    S = random_sequence(system, seed)
    check_b_term(quietly(S.asymptotic_summatory, explicit_error=True), S.summatory, system, seed)


def test_b_term_of_values_and_of_a_variance():
    system = SYSTEMS["period 3"]
    S = regular_sequences.SumOfDigits(system)
    sums, squares = S.partial_sums(), S.hadamard_product(S)
    check_b_term(sums.asymptotic(explicit_error=True), sums.__getitem__, system, 0)
    check_b_term(
        S.asymptotic_variance(explicit_error=True),
        lambda N: squares.summatory(N) / N - (S.summatory(N) / N) ** 2,
        system,
        0,
    )


def test_the_move_is_needed():
    """In a system that is not Pisot, the error outgrows the summands, whose rate is 1."""
    system = SYSTEMS["not Pisot"]
    S = regular_sequence(WordMorphism("a->abbb,b->a"), outputs={"a": 1, "b": 0})
    E, N = S.asymptotic_summatory(explicit_error=True), system.value([0] * 150 + [1])
    enclosure = E.enclosure(N, prec=300)
    assert S.summatory(N) in enclosure
    assert abs(enclosure.mid() - S.summatory(N)) > enclosure.rad() / 1000


def test_the_bound_for_the_move_alone_covers_the_error(monkeypatch):
    """Here ``left`` is an eigenvector, so the sum is exact in the position, and all of the error is the move."""
    system = SYSTEMS["Fibonacci"]
    S = RegularSequenceRing(system, QQ)([[[1, 1], [0, 0]], [[0, 0], [2, 0]]], [2, 1], [1, 0])
    # The short numbers would be tried one by one, and their errors happen to be as large as any.
    monkeypatch.setattr(systems, "_SHORT_VALUES", 0)
    E, N = S.asymptotic_summatory(explicit_error=True), system.value([0, 1] * 40)
    check_b_term(E, S.summatory, system, 0)
    enclosure = E.enclosure(N, prec=200)
    assert enclosure.rad() / 10_000 < abs(enclosure.mid() - S.summatory(N)) <= enclosure.rad()


# The system, the weights that the digits multiply by, and the period of the main term. The last two have a negative
# eigenvalue for a block of digits.
PRODUCTS = [("Pell", (1, 2, 2), 1), ("period 2", (1, 2, 1), 2), ("period 2", (1, -2, -1), 4), ("period 3", (-1, -2), 6)]
# Exact sums are taken at this many points of a period, at numbers with about this many digits.
POINTS, DIGITS = 192, 120


@cache
def main_term(name, weights):
    """Return the expansion, and the exact sums over their growth on a grid that starts at a multiple of the period."""
    system = SYSTEMS[name]
    S = RegularSequenceRing(system, QQ)([[[weight]] for weight in weights], [1], [1])
    E = S.asymptotic_summatory()
    modulus, _, Phi = E.fluctuations()[0]
    grid = [DIGITS + Phi.period() * QQ(i) / POINTS for i in range(POINTS)]
    rate, modulus = REALS(system.growth_rate()), REALS(modulus)
    return E, [float(S.summatory((rate**u).round()) / modulus**u) for u in grid]


def check_against(samples, Phi):
    """Compare with values on a grid over one period."""
    size, period, indices = max(map(abs, samples)), Phi.period(), [0, 1, -1, 2, 3]
    for i in (0, 17, 41):
        assert abs(Phi(period * QQ(i) / len(samples), prec=24).mid() - samples[i]) < 1e-5 * size
    for l, found in zip(indices, Phi.fourier_coefficients(indices, prec=20)):
        by_quadrature = sum(y * cmath.exp(-2j * cmath.pi * l * i / len(samples)) for i, y in enumerate(samples))
        assert abs(complex(found.mid()) - by_quadrature / len(samples)) < 3e-3 * size


@pytest.mark.parametrize(("name", "weights", "period"), PRODUCTS)
def test_fluctuations_against_exact_sums(name, weights, period):
    E, samples = main_term(name, weights)
    Phi, size = E.fluctuations()[0][2], max(map(abs, samples))
    assert Phi.period() == period
    assert Phi.is_continuous()
    check_against(samples, Phi)
    for sign, extremum in ((-1, Phi.minimum(prec=10)), (1, Phi.maximum(prec=10))):
        seen = max(sign * y for y in samples)
        assert seen - 1e-5 * size <= (sign * extremum).upper() < seen + size / 5


@pytest.mark.parametrize(("name", "weights", "period"), PRODUCTS)
def test_squares_against_exact_sums(name, weights, period):
    E, samples = main_term(name, weights)
    square = (E * E).fluctuations()[0][2]
    check_against([y * y for y in samples[: POINTS * square.period() // period]], square)


def test_components_of_a_product_with_a_phase():
    """One eigenvalue is negative, so the component is the product without a phase that counts blocks of digits."""
    first, second = (main_term(*PRODUCTS[i][:2])[0] for i in (1, 2))
    product, u = (first * second).fluctuations()[0][2], QQ(9) / 7
    ((eigenvalue, component),) = product.components()
    assert (product.period(), component.period(), eigenvalue / abs(eigenvalue)) == (4, 2, QQbar.gen())
    phase = (BALLS(u) / 2).exppii()
    assert (phase * component(u)).overlaps(BALLS(product(u)))
    # Once it is stored, the component no longer knows its factors.
    assert loads(dumps(component))(u, prec=20).overlaps(ComplexBallField(20)(component(u)))


def test_mean_value_of_the_zeckendorf_variance():
    squares, Phi = DIGIT_SUM.hadamard_product(DIGIT_SUM), DIGIT_SUM.asymptotic_variance().fluctuation(1, 0)
    rate, samples = REALS(SYSTEMS["Fibonacci"].growth_rate()), []
    for i in range(POINTS):
        u = DIGITS + QQ(i) / POINTS
        N = (rate**u).round()
        samples.append(float(squares.summatory(N) / N - (DIGIT_SUM.summatory(N) / N) ** 2 - u / (5 * REALS(5).sqrt())))
    assert Phi.period() == 1
    check_against(samples, Phi)


def test_extrema_of_the_zeckendorf_digit_sum():
    """A weak result would warn: the search only ends because the rows of the deviation cancel."""
    Phi = DIGIT_SUM.asymptotic_summatory().fluctuation(SYSTEMS["Fibonacci"].growth_rate(), 0)
    least = Phi.minimum(prec=20)
    assert least.rad() < 1e-6
    assert least.lower() <= min(Phi(QQ(i) / 32, prec=24).upper() for i in range(32)) < least.upper() + 0.01


def test_relations_across_fields():
    S = RegularSequenceRing(SYSTEMS["Fibonacci"], QQ)([[[1]], [[2]]], [1], [1])
    E = (QuadraticField(2).gen() * S).asymptotic_summatory() - SR(2).sqrt() * S.asymptotic_summatory()
    assert not E.fluctuations()


def test_plots_show_the_exact_sums():
    E, samples = main_term(*PRODUCTS[2][:2])
    curves = E.fluctuations()[0][2].plot(DIGITS, DIGITS + 4, empirical=True, fourier_degree=15, plot_points=13)
    size = max(map(abs, samples))
    assert len(curves) == 3
    for curve in curves:
        for u, y in zip(curve.xdata, curve.ydata):
            assert abs(y - samples[round((u - DIGITS) / 4 * POINTS) % POINTS]) < size / 10


def test_storage_in_a_periodic_system():
    E = regular_sequences.SumOfDigits(SYSTEMS["period 2"]).asymptotic_summatory(explicit_error=True)
    opened = loads(dumps(E))
    assert (opened, repr(opened)) == (E, repr(E))
    assert opened.enclosure(10**20).overlaps(E.enclosure(10**20))
    assert opened.fluctuations()[1][2].fourier_coefficient(1).overlaps(E.fluctuations()[1][2].fourier_coefficient(1))


def random_morphism(letters):
    rng = Random(letters)
    images = {i: [(i + 1) % letters, *rng.choices(range(letters), k=rng.randint(0, 2))] for i in range(1, letters)}
    return WordMorphism({0: [0, 1], **images})


def test_sums_of_a_morphism_with_many_letters():
    """The whole product with the automaton would have a dimension above the limit."""
    morphism = random_morphism(60)
    S = regular_sequence(morphism)
    assert S.summatory(500) == sum(morphism.fixed_point(0)[:500])
    assert S != 2 * S


@pytest.mark.campaign(quick=0)
def test_expansion_of_a_morphism_with_many_letters():
    """The displacement has an eigenvalue of high degree, whose modulus must not be sought as a root."""
    S, N = regular_sequence(random_morphism(30)), 10**40
    with pytest.warns(WeakResultWarning, match="which has the degree 30"):
        ((_, _, frequency),) = S.asymptotic_summatory().fluctuations()
    assert abs(frequency(0).mid() - S.summatory(N) / N) < 1e-10


def test_zero_is_decided_over_any_field():
    for ring in (GF(7), QQ["t"], QuadraticField(5)):
        S = RegularSequenceRing(SYSTEMS["Fibonacci"], ring)([[[1, 0], [0, 1]], [[1, 1], [0, 1]]], [1, 0], [0, 1])
        assert not S.forward_differences().partial_sums() - S


def test_long_periods_get_values_and_no_expansion():
    S = regular_sequences.SumOfDigits(numeration_systems.Ostrowski(sqrt(31)))
    assert S.summatory(50) == sum(S[n] for n in range(50))
    for method in (S.asymptotic, S.asymptotic_summatory, S.asymptotic_mean, S.asymptotic_variance):
        with pytest.raises(ValueError, match="blocks of 8 digits"):
            method()


def test_a_product_across_systems_has_no_fourier_coefficients():
    """Both have the growth rate 2."""
    thin = RegularSequenceRing(NumerationSystem(WordMorphism("a->aab,b->b")), QQ)([[[1]], [[2]], [[1]]], [1], [1])
    product = (thin.asymptotic_summatory() * regular_sequences.SumOfDigits(2).asymptotic_summatory()).fluctuations()[1][
        2
    ]
    assert product.period() == 1
    with pytest.raises(NotImplementedError, match="one numeration system"):
        product.fourier_coefficient(0)
