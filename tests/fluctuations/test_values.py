import numpy
import pytest
from randomized import quietly, random_sequence
from reference import BALLS, expansion
from sage.functions.log import log
from sage.plot.plot import plot
from sage.rings.infinity import Infinity
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RBF, RealBall, RealBallField
from sage.rings.real_mpfi import RIF
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, WeakResultWarning, regular_sequences
from sage_regular.balls.norms import BOUNDS
from sage_regular.numerics import cells, narrowing, search, values

REALS = RealBallField(256)


def mergesort():
    return regular_sequences.Mergesort().asymptotic().fluctuation()


def mergesort_formula(u):
    fraction = REALS(u) - REALS(u).mid().floor()
    return 1 - fraction - 2 ** (1 - fraction)


@pytest.mark.parametrize("u", [0, 1, -3, QQ(1) / 3, QQ(-22) / 7, 0.25, pi, log(SR(5), 2), QQ(10) ** 40 / 3])
def test_values_follow_a_closed_form(u):
    found = mergesort()(u, prec=100)
    assert isinstance(found, RealBall)
    assert REALS(found).overlaps(mergesort_formula(u))
    assert found.rad() < 2.0**-97


@pytest.mark.parametrize("name", ["pascal_rhombus", "rudin_shapiro", "spiral", "gaussian_twist", "naf_weight"])
def test_both_digit_expansions_of_a_point_give_its_value(name):
    Phi, u = expansion(name).fluctuation(), log(SR(11), 2) - 5
    exact = BALLS(Phi(u, prec=120))
    for offset in (-1, 0, 1):
        near = Phi(REALS(u) + offset * REALS(2) ** -240, prec=90)
        assert abs(BALLS(near) - exact).upper() < 2.0**-85


@pytest.mark.parametrize(("name", "period"), [("rudin_shapiro", 2), ("gaussian_twist", 8), ("alternating_digits", 2)])
def test_the_period_is_the_least(name, period):
    Phi, u = expansion(name).fluctuation(), QQ(2) / 7
    assert Phi.period() == period
    assert [Phi(u + shift).overlaps(Phi(u)) for shift in range(1, period + 1)] == [False] * (period - 1) + [True]


@pytest.mark.parametrize("name", ["spiral", "rudin_shapiro", "gaussian_twist"])
def test_a_fluctuation_is_the_sum_of_its_turned_components(name):
    Phi, u = expansion(name).fluctuation(), QQ(-31) / 7
    total = sum((BALLS(0, u) * BALLS(root).arg()).exp() * BALLS(part(u)) for root, part in Phi.components())
    assert total.overlaps(BALLS(Phi(u)))
    assert (Phi.period() is Infinity) == (name == "spiral")


@pytest.mark.parametrize("radius", [1e-9, 1e-3, 0.3, 5, 1e9])
@pytest.mark.parametrize("name", ["pascal_rhombus", "rudin_shapiro", "spiral", "squared_sum_of_digits"])
@pytest.mark.campaign(quick=6)
def test_a_ball_gives_all_its_values_and_says_that_it_is_wide(name, radius):
    Phi = expansion(name).fluctuation()
    with pytest.warns(WeakResultWarning, match="the argument is a ball"):
        found = Phi(RBF(1).add_error(radius))
    samples = [Phi(1 + t * radius, prec=40).mid() for t in numpy.linspace(-1, 1, 9)]
    assert all(sample in found.add_error(1e-11) for sample in samples)
    # A narrow ball is covered by cells, and a wide one by a rough bound for the whole function.
    if radius < 1:
        assert found.rad() < 10 * (max(samples) - min(samples))
    else:
        assert found.rad() < 300 * max(map(abs, samples))


@pytest.mark.parametrize("middle", [QQ(1) / 10, QQ(9) / 10, 1])
def test_a_ball_in_a_large_base_is_not_much_wider_than_its_values(middle):
    Phi = regular_sequences.SumOfDigits(100).asymptotic_summatory().fluctuation()
    found = quietly(Phi, RBF(middle).add_error(0.01), prec=10)
    points = [Phi(middle + QQ(step) / 1000) for step in range(-10, 11)]
    assert all(found.overlaps(point) for point in points)
    # The fluctuation itself ranges over about 25.
    assert found.rad() < 3


def test_an_interval_is_an_argument():
    assert mergesort()(RIF(1) / 3, prec=30).overlaps(mergesort_formula(QQ(1) / 3))


@pytest.mark.parametrize("name", ["pascal_rhombus", "squared_sum_of_digits", "stern"])
def test_few_digits_give_a_wide_but_true_value(name, monkeypatch):
    (own,) = expansion(name).fluctuation()._polynomial.atoms[0].piece_fluctuations
    truth = values.value(own, lambda _: REALS(1) / 3, 60)
    monkeypatch.setattr(values, "_MOST_BITS", 3)
    assert truth in values.value(own, lambda _: REALS(1) / 3, 60)
    monkeypatch.setattr(cells.ContinuousEvaluator, "deviation", lambda *_: BOUNDS.zero())
    monkeypatch.setattr(values, "_between", values._between.__wrapped__)
    assert not truth.overlaps(values.value(own, lambda _: REALS(1) / 3, 60))


@pytest.mark.parametrize(
    ("name", "minimum", "maximum"),
    [
        ("odd_binomials", REALS("0.81255655901600638769").add_error(1e-20), REALS(1)),
        ("rudin_shapiro", (REALS(3) / 5).sqrt(), REALS(6).sqrt()),
        # The minimum is approached along N = (4^m - 1)/3, and the maximum is attained at powers of 2.
        ("binary_sum_of_digits", REALS(3).log() / REALS(4).log() - 1, REALS(0)),
    ],
)
def test_published_extrema(name, minimum, maximum):
    Phi = expansion(name).fluctuation()
    for found, known in ((Phi.minimum(), minimum), (Phi.maximum(), maximum)):
        assert REALS(found).overlaps(known)
        assert found.rad() <= 2.0**-27 * max(abs(minimum.mid()), abs(maximum.mid()))


@pytest.mark.parametrize("digits", [0, 1, 4])
@pytest.mark.parametrize("seed", [1, 7, 12, 38, 57])
def test_the_deviation_bounds_every_point_of_a_cell(seed, digits, monkeypatch):
    monkeypatch.setattr(narrowing.Subdivision, "longest", lambda *_: digits)
    for _, _, Phi in quietly(random_sequence(seed).asymptotic_summatory).fluctuations():
        for own in (own for atom in Phi._polynomial.atoms for own in atom.piece_fluctuations):
            finer = own.analysis.envelopes.of_deviation(own.piece, own.log_power)
            evaluator, n, scale = (
                cells.ContinuousEvaluator(own, BALLS, finer, looks_ahead=digits > 0),
                own.numeration.base**6 + 5,
                own.numeration.base**7,
            )
            cell = evaluator.cell(n, 0)
            for step in range(1, scale, scale // 23):
                linear = evaluator.linear_part(cell, BALLS(step) / scale)
                truth = values.value_at_integer(own, n * scale + step, 7, 100)
                assert linear.add_error(evaluator.deviation(cell)).overlaps(BALLS(truth))
                assert evaluator.with_deviation(cell, linear).overlaps(BALLS(truth))


def test_a_smooth_maximum_to_many_bits():
    found = mergesort().maximum(prec=100)
    assert REALS(found).overlaps(mergesort_formula(1 + REALS(2).log().log() / REALS(2).log()))
    assert found.rad() < 2.0**-97
    assert mergesort().minimum().contains_exact(-1)


@pytest.mark.parametrize("seed", [1, 7, 12, 18, 38, 57])
def test_extrema_bound_and_approach_the_values(seed):
    Phi = quietly(random_sequence(seed).asymptotic_summatory).fluctuation()
    least, most = Phi.minimum(prec=12), Phi.maximum(prec=12)
    samples = [Phi(QQ(i) / 61, prec=20).mid() for i in range(61 * Phi.period())]
    spread = max(samples) - min(samples)
    assert least.lower() <= min(samples) + 1e-5 < least.upper() + spread / 2
    assert most.upper() >= max(samples) - 1e-5 > most.lower() - spread / 2


def test_the_supremum_without_a_period():
    Phi = expansion("spiral").fluctuation()
    most, least = Phi.maximum(prec=12), Phi.minimum(prec=12)
    samples = [Phi(QQ(i) / 8, prec=16).mid() for i in range(600)]
    assert most.lower() - 0.05 < max(samples) <= most.upper()
    assert least.overlaps(-most)


def test_an_extremum_that_runs_out_of_cells_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 20)
    with pytest.warns(WeakResultWarning, match="cells ran out"):
        assert REALS(6).sqrt() in expansion("rudin_shapiro").fluctuation().maximum()


def test_a_complex_fluctuation_has_no_extrema():
    with pytest.raises(ValueError, match="complex"):
        expansion("gaussian_twist").fluctuation().maximum()


@pytest.mark.parametrize(
    ("name", "exponent"),
    [
        ("odd_binomials", log(SR(3) / 2, 2)),
        ("rudin_shapiro", QQ(1) / 2),
        ("binary_sum_of_digits", 1),
        ("bit_length", 1),
    ],
)
def test_holder_exponents(name, exponent):
    assert REALS(expansion(name).fluctuation().holder_exponent()).overlaps(REALS(exponent))


def test_the_figure_of_the_paper(tmp_path):
    picture = expansion("pascal_rhombus").fluctuation().plot(11, 13, empirical=True, fourier_degree=99, plot_points=200)
    exact, series, sums = (numpy.array(part.ydata) for part in picture)
    assert numpy.abs(exact - series).max() < 0.004
    assert numpy.abs(exact - sums).max() < 0.004
    assert exact.max() - exact.min() > 0.04
    assert all(part.options()["legend_label"] for part in picture)
    assert "log" in picture.axes_labels()[0]
    picture.save(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").stat().st_size > 10_000


def test_empirical_values_leave_out_the_larger_terms():
    exact, sums = expansion("squared_sum_of_digits").fluctuation(2, 0).plot(14, 15, empirical=True, plot_points=30)
    assert numpy.abs(numpy.array(exact.ydata) - sums.ydata).max() < 0.02


def test_plots_of_all_kinds():
    assert len(plot(expansion("gaussian_twist").fluctuation(), plot_points=20)) == 2
    (curve,) = plot(expansion("spiral").fluctuation(), (SR.var("u"), -1, 2), color="red", plot_points=20, figsize=3)
    assert (round(curve.xdata[0]), round(curve.xdata[-1])) == (-1, 2)
    (constant,) = RegularSequenceRing(2, QQ).one_hadamard().asymptotic_summatory().fluctuation().plot(plot_points=5)
    assert set(constant.ydata) == {1}
