"""Terms whose eigenvalue equals its growth rate, against direct recursion and closed forms."""

import logging
from functools import cache
from random import Random

import numpy
import pytest
from randomized import long_numbers, quietly, random_sequence, value
from reference import BALLS
from sage.combinat.combinat import fibonacci
from sage.functions.log import log
from sage.functions.other import ceil, floor
from sage.matrix.special import identity_matrix
from sage.misc.persist import dumps, loads
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RBF, RealBallField
from sage.symbolic.function_factory import function
from sage.symbolic.ring import SR

from sage_regular import PrecisionError, RegularSequenceRing, WeakResultWarning, regular_sequence, regular_sequences
from sage_regular.balls.norms import BOUNDS
from sage_regular.numerics import cells, extrema, jump_search, search, values

REALS = RealBallField(256)
Seq = RegularSequenceRing(2, QQ)
f, n = function("f"), SR.var("n")


def recurrence(*equations, base=2):
    return RegularSequenceRing(base, QQ).from_recurrence([*equations, f(1) == 1], f, n)


def by_digits(matrices, left, right, ring=QQ):
    return RegularSequenceRing(len(matrices), ring)(matrices, left, right, allow_degenerated_sequence=True)


def up(m, k=2):
    return -(-m // k)


def recursion(step):
    """The function with f(1) = 1 and f(m) = step(f, m), by plain recursion."""

    @cache
    def solution(m):
        return 1 if m == 1 else step(solution, m)

    return solution


def largest_powers(N):
    return sum((N - 1) // 2**j * 2 ** max(j - 1, 0) for j in range(int(N).bit_length()))


LENGTH = [[[1, 1], [0, 1]]] * 2, [1, 0], [0, 1]
CASES = {
    "floor": (lambda: recurrence(f(n) == 2 * f(floor(n / 2)) + n), recursion(lambda g, m: 2 * g(m // 2) + m)),
    "ceiling": (lambda: recurrence(f(n) == 2 * f(ceil(n / 2)) + n), recursion(lambda g, m: 2 * g(up(m)) + m)),
    "josephus": (
        lambda: recurrence(f(2 * n) == 2 * f(n) - 1, f(2 * n + 1) == 2 * f(n) + 1),
        lambda m: 2 * m + 1 - 2 ** int(m).bit_length(),
    ),
    "strassen": (
        lambda: recurrence(f(n) == 7 * f(ceil(n / 2)) + 18 * ceil(n / 2) ** 2),
        recursion(lambda g, m: 7 * g(up(m)) + 18 * up(m) ** 2),
    ),
    "length": (lambda: recurrence(f(n) == f(floor(n / 2)) + 1), lambda m: int(m).bit_length()),
    "thirds": (
        lambda: recurrence(f(n) == 3 * f(floor((n + 1) / 3)), base=3),
        recursion(lambda g, m: 3 * g((m + 1) // 3)),
    ),
    "negative": (lambda: recurrence(f(n) == -2 * f(floor(n / 2)) + 1), recursion(lambda g, m: 1 - 2 * g(m // 2))),
    "largest powers": (
        lambda: Seq.from_recurrence([f(2 * n) == 2 * f(n), f(2 * n + 1) == 1, f(0) == 0], f, n).partial_sums(),
        largest_powers,
    ),
    "powers of two": (
        lambda: Seq([[[1, 0], [0, 1]], [[0, 1], [0, 0]]], [1, 0], [0, 1]).partial_sums(),
        lambda N: int(N - 1).bit_length(),
    ),
    "floor and ceiling": (
        lambda: sequence("floor") + sequence("ceiling"),
        lambda m: CASES["floor"][1](m) + CASES["ceiling"][1](m),
    ),
    "triangular length": (
        lambda: sequence("length").hadamard_product(sequence("length")) - sequence("length"),
        lambda m: int(m).bit_length() * (int(m).bit_length() - 1),
    ),
}


@cache
def sequence(name):
    return CASES[name][0]()


@cache
def expansion(name):
    return sequence(name).asymptotic()


def fluctuation(name):
    return expansion(name).fluctuation()


def at(x, base=2):
    return log(SR(x)) / log(SR(base))


def assert_exact(E, truth, numbers):
    assert E.is_exact()
    for N in numbers:
        ball = E.enclosure(N, prec=400)
        assert ball.overlaps(ball.parent()(truth(N))), N
        assert ball.rad() < 1e-30, N


@pytest.mark.parametrize("name", CASES)
def test_the_formulas_are_exact(name):
    base = sequence(name).parent().k
    around_powers = [base**e + step for e in (2, 3, 9, 70) for step in (-1, 0, 1)]
    assert_exact(expansion(name), CASES[name][1], [*range(1, 10), *around_powers, *long_numbers(0, base, 45)[:5]])


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("floor", "1/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n"),
        ("josephus", "Phi_0(log(n)/log(2))*n + 1"),
        ("strassen", "Phi_0(log(n)/log(2))*n^(log(7)/log(2)) - 6*n^2"),
        ("length", "1/log(2)*log(n) + Phi_0(log(n)/log(2))"),
        ("largest powers", "1/2/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n"),
    ],
)
def test_the_terms(name, printed):
    assert repr(expansion(name)) == printed


@pytest.mark.parametrize(
    ("name", "mean"), [("floor", "-0.109948863612096"), ("strassen", "18.9247043656956"), ("length", "0.5")]
)
def test_known_means(name, mean):
    assert abs(fluctuation(name).fourier_coefficient(0).real() / RBF(mean) - 1).upper() < 1e-14


@pytest.mark.parametrize("l", [-3, 0, 1, 200])
def test_fourier_coefficients_of_closed_forms(l):
    frequency = BALLS(0, 2 * l) * BALLS.pi()
    # The fluctuations are 2 - 2^(1 - u) and 1 - u on the first period.
    josephus = 2 * (l == 0) - 1 / (BALLS(2).log() + frequency)
    length = 1 / frequency if l else BALLS(1) / 2
    for name, known in (("josephus", josephus), ("length", length)):
        found = fluctuation(name).fourier_coefficient(l, prec=150)
        assert BALLS(found).overlaps(known)
        assert found.rad() < 2.0**-147


@pytest.mark.parametrize("name", ["floor and ceiling", "thirds", "negative", "largest powers"])
def test_fourier_coefficients_against_sums_over_the_true_values(name):
    Phi, truth, base = fluctuation(name), CASES[name][1], int(sequence(name).parent().k)
    first, period = base ** int(12 / numpy.log2(base)), int(Phi.period())
    numbers = numpy.arange(first, first * base**period)
    u = numpy.log(numbers) / numpy.log(base)
    leading = {"floor and ceiling": 2, "largest powers": 0.5}.get(name, 0)
    observed = numpy.array([float(truth(int(m))) for m in numbers]) / numbers - leading * u
    for l in (1, 3):
        integral = numpy.sum(observed * numpy.exp(-2j * numpy.pi * l * u / period) / numbers) / numpy.log(base) / period
        assert abs(integral / complex(Phi.fourier_coefficient(l).mid()) - 1) < 0.05


@pytest.mark.parametrize("u", [QQ(1) / 3, QQ(-22) / 7, 0.25, at(QQ(4) / 3), at(QQ(12345) / 10007), QQ(10) ** -100])
@pytest.mark.parametrize("side", [None, "left", "right"])
def test_values_between_the_jumps(u, side):
    fraction = REALS(u) - REALS(u).mid().floor()
    found = fluctuation("josephus")(u, prec=100, side=side)
    assert REALS(found).overlaps(2 - 2 ** (1 - fraction))
    assert found.rad() < 2.0**-97


@pytest.mark.parametrize(
    ("name", "x", "left", "here", "right"),
    [
        ("josephus", 8, 1, 0, 0),
        ("josephus", QQ(1) / 4, 1, 0, 0),
        ("powers of two", 1, 0, 0, 1),
        ("floor and ceiling", 1, 0, 2, 6),
        ("strassen", 1, 7, 7, QQ(206) / 5),
        ("negative", 2, QQ(1) / 3, QQ(-2) / 3, QQ(-2) / 3),
        # The jump lies at the digits 1.111..., where f(n)/n goes from 2/3 to 2.
        ("thirds", QQ(3) / 2, QQ(2) / 3, QQ(2) / 3, 2),
    ],
)
def test_both_sides_of_a_jump(name, x, left, here, right):
    Phi, u = fluctuation(name), at(x, sequence(name).parent().k)
    for side, known in (("left", left), (None, here), ("right", right)):
        found = Phi(u, side=side)
        assert found.overlaps(RBF(known))
        assert found.rad() < 1e-13


@pytest.mark.parametrize("x", [QQ(11) / 8, QQ(5) / 3])
def test_limits_are_approached_by_the_true_values(x):
    truth, scale = CASES["floor and ceiling"][1], 2**150
    for side, m in (("left", ceil(x * scale) - 2**70), ("right", floor(x * scale) + 2**70)):
        observed = truth(m) / REALS(m) - 2 * REALS(m).log(2)
        assert abs(REALS(fluctuation("floor and ceiling")(at(x), side=side)) - observed).upper() < 1e-14


def test_a_ball_around_a_jump_holds_both_sides():
    with pytest.warns(WeakResultWarning, match="the argument is a ball"):
        found = fluctuation("josephus")(RBF(3).add_error(1e-20))
    assert found.contains_zero()
    assert found.contains_exact(1)


def test_a_limit_that_does_not_exist_is_refused():
    # Each digit 3 turns the sign of what follows, and keeps its size.
    Phi = by_digits([[[QQ(2) / 3]]] * 3 + [[[-1]]], [1], [1]).asymptotic_summatory().fluctuation()
    assert Phi(0, side="right").overlaps(Phi(0))
    assert not Phi(at(4**20 - 1, 4)).overlaps(Phi(at(4**21 - 1, 4)))
    with pytest.raises(ValueError, match="no limit from the left"):
        Phi(0, side="left")
    assert not Phi.is_continuous()


@pytest.mark.parametrize("side", ["up", 1])
def test_a_bad_side_is_refused(side):
    with pytest.raises(ValueError, match="side must be"):
        fluctuation("length")(0, side=side)


def test_the_sides_of_a_continuous_fluctuation_agree():
    Phi = regular_sequences.Stern().asymptotic_summatory().fluctuation()
    assert Phi(at(3), side="left").overlaps(Phi(at(3), side="right"))
    assert Phi.is_continuous()


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("josephus", 0, 1), ("floor", -1, 1), ("strassen", 7, QQ(206) / 5), ("thirds", QQ(2) / 3, 2), ("length", 0, 1)],
)
def test_infimum_and_supremum(name, least, most):
    for found, known in ((fluctuation(name).minimum(), least), (fluctuation(name).maximum(), most)):
        assert found.overlaps(RBF(known))
        assert found.rad() <= 2.0**-27 * most


@pytest.mark.parametrize(("a", "b", "least", "most"), [(2, 4, -2, 1), (3, 9, -QQ(3) / 2, 1), (8, 8, 0, QQ(15) / 7)])
def test_extrema_among_dense_jumps(a, b, least, most, monkeypatch):
    @cache
    def recurrence(m):
        return a * recurrence(-(-m // b)) + m if m > 1 else 0

    monkeypatch.setattr(search, "MOST_CELLS", 5000)
    Phi = regular_sequence(f"f(n) = {a} f(ceil(n/{b})) + n, f(1) = 0").asymptotic().fluctuation(a)
    # The extrema are approached at the powers of b and just after them.
    scaled = [
        (recurrence(m) - (m * REALS(m).log(b) if a == b else m * b / QQ(b - a))) / REALS(m) ** REALS(a).log(b)
        for m in (b**40, b**40 + 1)
    ]
    for found, known, seen in zip((Phi.minimum(), Phi.maximum()), (least, most), scaled):
        assert found.overlaps(RBF(known)) and found.rad() < 2.0**-27
        assert abs(float(seen - known)) < 1e-9


def test_extrema_of_single_points_and_of_products():
    Phi = regular_sequences.AvoidingDigits([1], 3).asymptotic().fluctuation()
    assert Phi.maximum().contains_exact(1)
    assert Phi.maximum().rad() < 2.0**-27
    assert Phi.minimum().contains_zero()
    # (1 - u) times (2 - 2^(1 - u)) is greatest inside the period.
    Phi = (expansion("length") * expansion("josephus")).fluctuation(2, 0)
    u = numpy.linspace(0, 1, 10001)
    assert abs(Phi.maximum(prec=24).mid() - ((1 - u) * (2 - 2 ** (1 - u))).max()) < 1e-6


def test_dropping_a_fading_part_needs_its_slack():
    (own,) = fluctuation("josephus")._polynomial.atoms[0].piece_fluctuations
    evaluator = cells.ScaledEvaluator(own, BALLS)
    cell = evaluator.cell(2**6 - 1, 5)
    outer = extrema._Search([evaluator], lambda lines: lines[0], True, BOUNDS(1), 0)
    states = jump_search.JumpSearch([evaluator], [cell], [None], outer.objective, outer)
    node = states._without_fading(jump_search._Node((cell.state,), (BOUNDS.zero(),), (1,) * 6), 1000)
    change = abs(BALLS((evaluator.sums.readout * (node.states[0] - cell.state))[0, 0]))
    assert 0 < change <= node.slacks[0]


@pytest.mark.parametrize("name", ["floor and ceiling", "largest powers", "thirds", "triangular length"])
def test_the_deviation_bounds_every_point_of_a_cell(name):
    (own,) = expansion(name).fluctuations()[-1][2]._polynomial.atoms[0].piece_fluctuations
    evaluator, base = cells.ScaledEvaluator(own, BALLS), own.numeration.base
    needed = False
    for first in (base**4, base**4 + 5, base**5 - 1, (base**5 - 1) // 2):
        cell, scale = evaluator.cell(first, 0), base**7
        for step in range(1, scale, scale // 11):
            linear = evaluator.linear_part(cell, BALLS(step) / scale)
            truth = BALLS(values.value_at_integer(own, first * scale + step, 7, 100))
            assert linear.add_error(evaluator.deviation(cell)).overlaps(truth)
            assert evaluator.with_deviation(cell, linear).overlaps(truth)
            needed |= not linear.overlaps(truth)
    assert needed == (name != "triangular length")


@pytest.mark.parametrize("name", [name for name in CASES if name != "triangular length"])
def test_jumps_are_no_continuity(name):
    assert not fluctuation(name).is_continuous()
    assert fluctuation(name).holder_exponent() == 0


def test_continuity_by_cancellation_inside_a_chain():
    # With the fraction t of log_2 n, l (l - 1) is (log_2 n)^2 + (1 - 2t) log_2 n + t (t - 1).
    square, sawtooth, parabola = (Phi for _, _, Phi in expansion("triangular length").fluctuations())
    assert [Phi.is_continuous() for Phi in (square, sawtooth, parabola)] == [True, False, True]
    assert parabola(QQ(1) / 3).overlaps(RBF(-2) / 9)
    assert parabola.minimum().overlaps(RBF(-1) / 4)


def test_a_continuous_top_above_a_jump():
    S = sequence("length").hadamard_product(regular_sequences.PascalTriangle(2).partial_sums())
    top, below = (Phi for _, _, Phi in S.asymptotic().fluctuations())
    assert (top.is_continuous(), below.is_continuous()) == (True, False)
    assert REALS(top.holder_exponent()).overlaps(REALS(at(QQ(3) / 2)))


def test_jumps_of_several_sequences():
    assert not (expansion("floor") + expansion("ceiling")).fluctuation().is_continuous()
    assert not (expansion("length") ** 2).fluctuation(1, 0).is_continuous()
    mixed = sequence("josephus") + Seq(regular_sequences.Mergesort())
    with pytest.raises(PrecisionError, match="seem to cancel"):
        (mixed.asymptotic() - expansion("josephus")).fluctuation().is_continuous()


def test_a_fluctuation_below_the_top_may_be_constant_or_zero():
    is_power = Seq([[[1, 0], [0, 1]], [[0, 1], [0, 0]]], [1, 0], [0, 1])
    S = is_power.hadamard_product(sequence("length")) - is_power
    assert repr(S.asymptotic()) == "Phi_0(log(n)/log(2))/log(2)*log(n)"
    E = (S + 5 * Seq.one_hadamard()).asymptotic()
    assert E.fluctuation(1, 0).constant_value() == 5
    assert_exact(E, lambda m: 5 + (int(m).bit_length() - 1) * (m & (m - 1) == 0), range(1, 18))


def test_higher_terms_above_an_unbounded_fluctuation():
    two_ones = Seq([identity_matrix(3), [[0, 1, 0], [0, 0, 1], [0, 0, 0]]], [1, 0, 0], [0, 0, 1])
    assert repr(two_ones.asymptotic_summatory()) == "1/2/log(2)^2*log(N)^2 + O(log(N))"
    E = two_ones.asymptotic_summatory(explicit_error=True)
    for N in [*range(2, 40), 2**300, 2**300 + 1, 2**300 + 2, 2**301 - 1]:
        assert two_ones.summatory(N) in E.enclosure(N)
    # A nowhere continuous part at the bottom of a chain leaves the jumps above it.
    S = sequence("triangular length") + Seq(regular_sequences.ThueMorse(signs=True))
    assert repr(S.asymptotic()) == "(log(2)^(-2))*log(n)^2 + Phi_0(log(n)/log(2))/log(2)*log(n) + O(1)"
    assert BALLS(S.asymptotic().fluctuation().fourier_coefficient(1)).overlaps(1 / BALLS(0, 1) / BALLS.pi())


def test_a_function_that_is_continuous_nowhere_is_no_term():
    assert repr(regular_sequences.RudinShapiro().asymptotic()) == "O(1)"
    assert repr(regular_sequences.SumOfDigits(2).asymptotic()) == "O(log(n))"
    assert repr(regular_sequences.ThueMorse().asymptotic_summatory()) == "1/2*N + O(1)"


@pytest.mark.parametrize("ring, entry", [(AA, AA(2).sqrt()), (QQbar, 1 + QQbar.gen())])
def test_algebraic_factors(ring, entry):
    E = by_digits([[[entry]]] * 2, [1], [1], ring).asymptotic()
    assert E.is_exact()
    assert E.enclosure(1000).overlaps(E.enclosure(1000).parent()(entry**10))
    assert not E.fluctuation().is_continuous()


def test_conjugate_eigenvalues_each_at_their_own_rate():
    E = by_digits([[[1, 1], [1, 0]]] * 3, [1, 0], [1, 0]).asymptotic()
    assert len(E.fluctuations()) == 2
    assert_exact(E, lambda m: fibonacci(ZZ(m).ndigits(3) + 1), [1, 2, 3, 80, 81])


@pytest.mark.parametrize("seed", range(24))
def test_the_master_theorem(seed):
    random = Random(seed)
    k, d, rounding = random.choice([2, 2, 3, 4, 5, 10]), random.randint(0, 3), [floor, ceil][seed % 2]
    a = random.choice([k**d, k**d + random.randint(1, 9), random.randint(1, k**d), QQ(random.randint(1, 40)) / 7])
    starts = [f(0) == 0] if rounding is floor else []
    S = recurrence(f(n) == a * f(rounding(n / k)) + n**d, *starts, base=k)
    truth = recursion(lambda g, m: m and a * g(m // k if rounding is floor else up(m, k)) + m**d)
    E = S.asymptotic(explicit_error=True)
    r, j, Phi = E.fluctuations()[0]
    assert (r, j) == (max(a, k**d), int(a == k**d))
    assert Phi(QQ(1) / 3) > 0
    for m in [k**e + step for e in (2, 30) for step in (-1, 0, 1)] + long_numbers(seed, k, 25)[2:6]:
        ball = E.enclosure(m, prec=400)
        assert ball.overlaps(ball.parent()(truth(m)))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.campaign(quick=4)
def test_random_ties(seed):
    """A smooth sequence times a power of the length's sign or size has a tie in each of its differences' pieces."""
    random = Random(seed)
    smooth = random_sequence(seed, entries=(1, 1, 2)).partial_sums()
    base, factor = smooth.parent().k, random.choice([-1, 2, QQ(1) / 2, -3])
    S = smooth.hadamard_product(by_digits([[[factor]]] * base, [1], [1]))
    E = quietly(S.asymptotic, explicit_error=True)
    for m in [*range(max(base, E.valid_from()), 12), base**9 - 1, base**9, *long_numbers(seed, base, 20)[::2]]:
        ball = E.enclosure(m, prec=200)
        assert ball.overlaps(ball.parent()(value(S, m)))


def test_mean_and_variance_with_jumps():
    is_power = Seq([[[1, 0], [0, 1]], [[0, 1], [0, 0]]], [1, 0], [0, 1])
    share = lambda N: QQ(int(N - 1).bit_length()) / N  # noqa: E731
    assert_exact(is_power.asymptotic_mean(), share, [1, 7, 8, 9, 2**80, 2**80 + 1])
    assert_exact(is_power.asymptotic_variance(), lambda N: share(N) - share(N) ** 2, [1, 7, 8, 9, 2**80, 2**80 + 1])


def test_arithmetic_and_storage():
    E = expansion("floor")
    assert (3 * sequence("floor")).asymptotic() - 3 * E == 0
    assert CASES["floor"][1](2**30) in E.B(valid_from=2).enclosure(2**30)
    assert loads(dumps(E)) == E
    assert loads(dumps(E.fluctuation()))(0, side="left").overlaps(RBF(-1))
    assert E.subs(n=1024).n() == CASES["floor"][1](1024)


def test_a_plot_does_not_join_a_jump():
    pieces = fluctuation("josephus").plot(-0.5, 2.5, plot_points=60)
    assert len(pieces) == 4
    for piece in pieces:
        assert numpy.abs(numpy.diff(piece.ydata)).max() < 0.1
    assert [(round(piece.ydata[0], 4), round(piece.ydata[-1], 4)) for piece in pieces[1:3]] == [(0, 1)] * 2
    assert sum(bool(piece.options().get("legend_label")) for piece in pieces) == 1
    exact, *_, sums = fluctuation("length").plot(8, 8.9, empirical=True, plot_points=30)
    assert numpy.abs(numpy.array(exact.ydata) - sums.ydata).max() < 0.01


def test_the_log_says_why(caplog):
    with caplog.at_level(logging.INFO, logger="sage_regular.analysis"):
        by_digits(*LENGTH).asymptotic()
        regular_sequences.RudinShapiro().asymptotic()
    assert "terms that may jump" in caplog.text
    assert "not seen to be continuous" in caplog.text
