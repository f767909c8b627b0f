from dataclasses import replace
from random import Random

import mpmath
import numpy
import pytest
from paper_method import Oracle
from randomized import quietly, random_sequence, random_transducer
from reference import BALLS, REFERENCE, ball, component, expansion, sequence
from sage.matrix.constructor import matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR
from scipy.integrate import trapezoid

from sage_regular import RegularSequenceRing, regular_sequence, regular_sequences
from sage_regular.balls.norms import BOUNDS, sum_norm
from sage_regular.fluctuations.points import RealPoint
from sage_regular.numerics import block_sums, blocks, convolutions, fourier, moments, power_sums, recurrence, transforms
from sage_regular.numerics.planning import Plan, PowerSums, Stage, Transform
from sage_regular.pieces.decomposition import Decomposition

# Table 3.1 of Heuberger, Krenn and Prodinger; its digits are truncated.
PAPER_TABLE = [
    ("0.6911615112341912755021246", None),
    ("-0.01079216311240407872950510", "-0.0023421761940286789685827"),
    ("0.00279378637350495172116712", "-0.00066736128659728911347756"),
    ("-0.00020078258323645842522640", "-0.0031973663977645462669373"),
    ("0.00024944678921746747281338", "-0.0005912995467076061497650"),
    ("-0.0003886698612765803447578", "0.00006723866319930148568431"),
    ("-0.0006223575988893574655258", "0.00043217220614939859781542"),
    ("0.00023034317364181383130476", "-0.00058663168772856091427688"),
    ("0.0005339060804798716172593", "-0.0002119380802590974909465"),
    ("0.0000678898389770175928529", "-0.00038307823285486235280185"),
    ("-0.00019981745997355255061991", "-0.00031394569060142799808175"),
]


def delange(l, base=2, prec=400):
    balls = ComplexBallField(prec)
    log_base = balls(base).log()
    if l == 0:
        return (base - 1) * ((2 * balls.pi()).log() - 1) / (2 * log_base) - QQ(base + 1) / 4
    chi = balls(0, 2 * l) * balls.pi() / log_base
    return -(base - 1) * chi.zeta() / (chi * (1 + chi) * log_base)


def digit_sum_fluctuation(base=2):
    return regular_sequences.SumOfDigits(base).asymptotic_summatory().fluctuation()


def test_the_table_of_the_paper():
    E = regular_sequences.PascalRhombus().asymptotic_summatory()
    ((r, j, Phi),) = E.fluctuations()
    assert (r, j) == ((3 + AA(17).sqrt()) / 2, 0)
    assert E.error_part() == E.parent().gen().O()
    for found, row in zip(Phi.fourier_coefficients(range(11), prec=100), PAPER_TABLE):
        for part, digits in zip((found.real(), found.imag()), row):
            if digits is None:
                assert part.is_zero()
                continue
            scaled, printed = part * 10 ** len(digits.split(".")[1]), int(digits.replace(".", ""))
            assert abs(printed) <= scaled * (1 if printed > 0 else -1) < abs(printed) + 1


@pytest.mark.parametrize("l", [0, 1, 42, 500, -42])
def test_delange_at_200_bits(l):
    found = digit_sum_fluctuation().fourier_coefficient(l, prec=200)
    assert delange(l) in ComplexBallField(400)(found)
    assert found.rad() < QQ(2) ** -200


@pytest.mark.parametrize(
    ("base", "indices"),
    [
        (2, range(-50, 400)),
        (3, [0, 1, 7, 3000, -3001]),
        (10, range(2000, 2100)),
        (256, [0, 1, 2, 100]),
        (2, [20000]),
    ],
)
def test_delange_in_batches(base, indices):
    found = dict(zip(indices, digit_sum_fluctuation(base).fourier_coefficients(indices)))
    for l in list(indices)[:: len(indices) // 20 + 1]:
        assert BALLS(found[l]).overlaps(delange(l, base, 128))
    assert max(x.rad() for x in found.values()) < base * 2.0**-53


def test_a_thousand_digits():
    found = digit_sum_fluctuation().fourier_coefficient(1, prec=3400)
    assert delange(1, prec=3700) in ComplexBallField(3700)(found)
    assert found.rad() < QQ(2) ** -3400


FEW_MOMENTS = [(2, 1), (4, 3), (16, 6)]
SHORT_PLANS = [
    *((Plan(start, terms, 100), blocks, "binomial_tail") for start, terms in FEW_MOMENTS),
    (PowerSums(4, 3, 100), blocks, "binomial_tail"),
    *((Transform(start, terms, 100, 16, 60), blocks, "binomial_tail") for start, terms in FEW_MOMENTS),
    (Transform(16, 30, 100, 8, 6), transforms, "degree_tail"),
    # Here the moves to the bins are far wider than the blocks.
    (Transform(512, 12, 100, 8, 4), transforms, "degree_tail"),
]


@pytest.mark.parametrize(("plan", "module", "bound"), SHORT_PLANS)
@pytest.mark.parametrize("name", ["pascal_rhombus", "squared_sum_of_digits", "spiral", "square_plus_odd_binomials"])
def test_a_short_truncation_is_wide_but_true(name, plan, module, bound, monkeypatch):
    index = 2 if name.startswith("square") else 0
    term, Phi = component(name, index)
    (piece,) = Phi._polynomial.atoms[0].pieces
    truth = ball(term["fourier"]["1"])
    (found,) = fourier.coefficients_by_plan(piece, term["log_power"], [1], plan)
    assert abs(found).is_finite()
    assert truth in BALLS(found)
    monkeypatch.setattr(module, bound, lambda *_: BOUNDS.zero())
    (unbounded,) = fourier.coefficients_by_plan(piece, term["log_power"], [1], plan)
    assert not BALLS(unbounded).overlaps(truth)


def test_blocks_further_out_get_fewer_moments():
    (atom,) = digit_sum_fluctuation(60)._polynomial.atoms
    indices = [-40, -1, 1, 7, 64, 65]
    enough, too_few = (
        fourier.coefficients_by_plan(atom.pieces[0], 0, indices, Transform(8, 80, 192, 64, 110, (50, 30, 20, last)))
        for last in (20, 2)
    )
    for l, narrow, wide in zip(indices, enough, too_few):
        truth = delange(l, 60)
        assert truth in BALLS(narrow) and narrow.rad() < 1e-15
        assert truth in BALLS(wide) and not narrow.overlaps(wide.squash())


@pytest.mark.parametrize("seed", range(8))
def test_the_transform_agrees_with_the_direct_sum(seed):
    random = Random(seed)
    decomposition = Decomposition(random_sequence(seed)._engine.exact)
    piece = random.choice([piece for piece in decomposition.pieces if piece.modulus])
    log_power, indices = random.randrange(piece.chain), random.sample([*range(-20, 0), *range(1, 20)], 5)
    direct = fourier.coefficients_by_plan(piece, log_power, indices, Plan(32, 45, 192))
    transformed = fourier.coefficients_by_plan(piece, log_power, indices, Transform(24, 45, 192, 16, 70, (35,)))
    assert all(a.overlaps(b) and max(a.rad(), b.rad()) < 1e-10 for a, b in zip(direct, transformed))


@pytest.mark.parametrize("seed", range(8))
def test_power_sums_in_stages_agree_with_the_table(seed, monkeypatch):
    random = Random(seed)
    decomposition = Decomposition(random_sequence(seed)._engine.exact)
    piece = random.choice([piece for piece in decomposition.pieces if piece.modulus])
    log_power, indices = random.randrange(piece.chain), random.sample([*range(-5, 0), *range(1, 5)], 2)
    # The stages begin inside the groups of degrees, and the blocks come in several portions.
    stages = (Stage(random.randrange(13, 20), 192), Stage(random.randrange(30, 40), 128))
    monkeypatch.setattr(power_sums, "CHUNK_ENTRIES", 700)
    table = fourier.coefficients_by_plan(piece, log_power, indices, Plan(32, 45, 256))
    powers = fourier.coefficients_by_plan(piece, log_power, indices, PowerSums(32, 45, 256, stages=stages))
    assert all(a.overlaps(b) and max(a.rad(), b.rad()) < 1e-35 for a, b in zip(table, powers))


@pytest.mark.parametrize("name", ["squared_sum_of_digits", "spiral", "square_plus_odd_binomials"])
def test_both_orders_of_the_double_sum_give_the_same_moments(name, monkeypatch):
    # The smallest eigenvalue of the last sequence has resonances at later degrees.
    piece = [piece for piece in Decomposition(sequence(name)._engine.exact).pieces if piece.modulus][-1]
    found = []
    for by_powers in (False, True):
        monkeypatch.setattr(convolutions, "convolves_by_powers", lambda *_, answer=by_powers: answer)
        series = fourier._moments.__wrapped__(piece, 0, fourier._pole_order(piece) + 1, BALLS)
        series.first(5)
        found.append([entry for moment in series.first(40) for entry in moment])
    assert all(a.overlaps(b) and max(a.rad(), b.rad()) < 1e-30 for a, b in zip(*found, strict=True))


def test_a_stage_with_too_few_bits_is_wide_but_true():
    (atom,) = digit_sum_fluctuation()._polynomial.atoms
    for kind in (Plan, PowerSums):
        (found,) = fourier.coefficients_by_plan(atom.pieces[0], 0, [1], kind(32, 45, 256, stages=(Stage(5, 20),)))
        assert delange(1) in BALLS(found)
        assert 1e-20 < found.rad() < 1e-6


def test_tiny_coefficients_alone_are_measured_against_the_values():
    # All odd coefficients vanish, since the fluctuation of base 2 has the period 1/2 in base 4.
    Phi = RegularSequenceRing(4, QQ)([[[1]], [[2]], [[2]], [[4]]], [1], [1]).asymptotic_summatory().fluctuation()
    assert all(x.contains_zero() and x.rad() < 2.0**-50 for x in Phi.fourier_coefficients([1, 3]))


@pytest.mark.parametrize("name", [name for name, entry in REFERENCE.items() if entry["terms"]])
def test_the_bound_holds_for_moments_that_it_has_not_seen(name):
    piece = Decomposition(expansion(name)._atoms()[0].analysis.decomposition.unminimized).pieces[0]
    series = fourier._moments(piece, 0, fourier._pole_order(piece), BALLS)
    bound = series.bound(1)
    weight = BOUNDS.one()
    for moment in series.first(120):
        assert sum_norm(moment) * weight <= bound.constant * (1 + QQ(2) ** -40)
        weight /= bound.ratio


def test_a_short_geometric_series_is_wide_but_true():
    piece = Decomposition(sequence("squared_sum_of_digits")._engine.exact).pieces[0]
    series = fourier._moments(piece, 0, 3, BALLS)._recurrence
    right, scale = matrix(BALLS, 3, 3, range(9)), BALLS(1) / 100
    ratio = series._vectors.sum_norm * sum_norm(series._decay.list()) / 100
    exact = series._solve_by_inverse(right, series._sum * scale)
    short = series._solve_by_series(right, series._decay * scale, series._sum, ratio, 1)
    assert all(a in b for a, b in zip(exact.list(), short.list()))
    assert max(abs(a.mid() - b.mid()) for a, b in zip(exact.list(), short.list())) > 1e-4


@pytest.mark.parametrize("squares_from", [1, 1000])
def test_the_geometric_series_agrees_with_the_inverse(monkeypatch, squares_from):
    monkeypatch.setattr(recurrence, "_LARGE_DIMENSION", squares_from)
    decomposition = Decomposition(regular_sequence(random_transducer(1, 50))._engine.exact)
    plan = Plan(16, 30, 60)
    (fast,) = fourier.coefficients_by_plan(decomposition.pieces[0], 0, [1], plan)
    monkeypatch.setattr(
        recurrence.Recurrence, "_solve", lambda self, right, z, _: self._solve_by_inverse(right, self._sum * z)
    )
    (slow,) = fourier.coefficients_by_plan(decomposition.pieces[0], 0, [1], replace(plan, precision=150))
    assert fast.overlaps(slow)
    assert fast.rad() < 1e-12


@pytest.mark.parametrize("seed", [0, 6, 7, 10, 12, 16, 27, 38, 57])
@pytest.mark.campaign(quick=3)
def test_against_the_functional_equation_in_mpmath(seed):
    S = random_sequence(seed)
    _, j, Phi = quietly(S.asymptotic_summatory).fluctuations()[0]
    eigenvalue, own = Phi.components()[0]
    with mpmath.workdps(40):
        expected = Oracle(S).fourier_coefficient(mpmath.mpc(*map(str, BALLS(eigenvalue).mid())), int(j), 1)
        found = own.fourier_coefficient(1, prec=80).mid()
        assert abs(mpmath.mpc(*map(str, found)) - expected) < 1e-15


def test_period_two_interleaves_its_components():
    Phi = expansion("rudin_shapiro").fluctuation()
    plus, minus = (Phi.component(sign * SR(2).sqrt()) for sign in (1, -1))
    assert Phi.period() == 2
    for l in range(-4, 5):
        own = minus.fourier_coefficient((l - 1) // 2) if l % 2 else plus.fourier_coefficient(l // 2)
        assert Phi.fourier_coefficient(l).overlaps(own)


@pytest.mark.parametrize("name", ["gaussian_twist", "alternating_digits", "half_per_digit", "bit_length"])
def test_coefficients_are_integrals_of_the_values(name):
    Phi = expansion(name).fluctuation()
    period, numbers = int(Phi.period()), range(2**7, 2**8 + 1)
    # The trapezoidal rule on the points with eight digits, where values are exact and quick.
    points = [RealPoint.logarithm(n, 2, 7 - lap) for lap in range(period) for n in numbers]
    grid = numpy.array([float(point.ball(53)) for point in points])
    values = numpy.array([complex(Phi._polynomial.value(point, 30).mid()) for point in points])
    indices = range(-period - 1, period + 2)
    for l, found in zip(indices, Phi.fourier_coefficients(indices)):
        integral = trapezoid(values * numpy.exp(-2j * numpy.pi * l * grid / period), grid) / period
        if found.is_zero():
            assert abs(integral) < 1e-9
        else:
            assert abs(integral / complex(found.mid()) - 1) < 0.05


def test_no_period_points_to_the_components():
    with pytest.raises(ValueError, match=r"no period.*components\(\)"):
        expansion("spiral").fluctuation().fourier_coefficient(0)


@pytest.mark.parametrize("scale", [QQ(10) ** -60, QQ(10) ** 60])
def test_accuracy_is_relative_to_the_size(scale):
    Phi = (scale * RegularSequenceRing(2, QQ)(regular_sequences.SumOfDigits(2))).asymptotic_summatory().fluctuation()
    found = BALLS(Phi.fourier_coefficient(3)) / scale
    assert found.overlaps(delange(3))
    assert found.rad() < 2.0**-53


def test_a_small_term_beside_a_huge_one():
    Seq = RegularSequenceRing(2, QQ)
    S = Seq([[[1]], [[10**30]]], [1], [1]) + Seq(regular_sequences.SumOfDigits(2))
    found = S.asymptotic_summatory().fluctuation(2).fourier_coefficient(1)
    assert BALLS(found).overlaps(delange(1))
    assert found.rad() < 2.0**-53


def test_an_ill_conditioned_basis_is_undone():
    S, change = sequence("stern"), matrix(QQ, [[1, 10**40], [1, 10**40 + 1]])
    hidden = S.parent()([change * a * ~change for a in S.mu], S.left * ~change, change * S.right)
    assert max(abs(x) for a in Decomposition(hidden._engine.exact).rep.matrices for x in a.list()) < 10
    found = hidden.asymptotic_summatory().fluctuation().fourier_coefficient(1)
    assert BALLS(found).overlaps(ball(REFERENCE["stern"]["terms"][0]["fourier"]["1"]))


def test_a_constant_has_one_coefficient():
    Phi = expansion("binary_sum_of_digits").fluctuation(2, 1)
    assert [x.mid() for x in Phi.fourier_coefficients(numpy.arange(-1, 2))] == [0, 0.5, 0]
    assert Phi.fourier_coefficients([]) == []


def test_printing_computes_no_coefficient(monkeypatch):
    monkeypatch.setattr(moments.Moments, "__init__", lambda *_: pytest.fail("moments were computed"))
    E = RegularSequenceRing(2, QQ)([[[1]], [[5]]], [1], [1]).asymptotic_summatory()
    assert repr(E) == "Phi_0(log(N)/log(2))*N^(log(6)/log(2))"
    assert repr(E.fluctuations()) == "[(6, 0, Fluctuation of period 1 in base 2)]"


def test_a_loop_reuses_its_tables(monkeypatch):
    built, original = [], block_sums._all_chunks
    monkeypatch.setattr(block_sums, "_all_chunks", lambda *args: built.append(args) or original(*args))
    Phi = RegularSequenceRing(2, QQ)([[[1]], [[6]]], [1], [1]).asymptotic_summatory().fluctuation()
    single = [Phi.fourier_coefficient(l) for l in range(100)]
    assert len(built) <= 10
    assert all(a.overlaps(b) for a, b in zip(single, Phi.fourier_coefficients(range(100))))
