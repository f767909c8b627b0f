"""The radius of matrices whose entries are too costly for exact work."""

import math
import pickle
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise, product
from random import Random

import numpy as np
import published_sets
import pytest
from sage.matrix.constructor import matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.number_field.number_field import CyclotomicField, NumberField
from sage.rings.qqbar import AA, AlgebraicNumber_base, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RR
from sage.symbolic.constants import pi

from sage_regular import RegularSequenceRing, joint_spectral_radius
from sage_regular.analysis.decision import Analysis
from sage_regular.errors import WeakResultWarning
from sage_regular.growth import fast_words, rate_field, rounding, search, user_matrices, word_rates
from sage_regular.growth.bounds import NILPOTENT, Bound
from sage_regular.growth.entries import AbsoluteEntries
from sage_regular.growth.hulls import graded_hull
from sage_regular.growth.rounding import perturbed, rounded_growth
from sage_regular.growth.traces import BALL_BITS, rate_below
from sage_regular.number_fields import costs, roots, towers
from sage_regular.number_fields.absolute import absolute_value_in_field
from sage_regular.number_fields.common_field import common_field
from sage_regular.number_fields.fields import to_qqbar
from sage_regular.number_fields.moduli import Modulus
from sage_regular.pieces.decomposition import Decomposition
from sage_regular.representations import representation

pytestmark = pytest.mark.filterwarnings("ignore::sage_regular.errors.WeakResultWarning")

BALLS = ComplexBallField(BALL_BITS)
GOLDEN = (1 + AA(5).sqrt()) / 2
TEN = QQ(10)
x = QQ["x"].gen()


def sum_of_roots():
    return sum(AA(prime).sqrt() for prime in (2, 3, 5, 7, 11, 13, 17, 19))


def root_of_degree(degree):
    return (x**degree - x - 1).roots(AA, False)[-1]


def golden_pair(factor, shear):
    """Return a pair whose radius is the golden ratio times the factor."""
    return [[[factor, factor * shear], [0, factor]], [[factor, 0], [factor / shear, factor]]]


@pytest.mark.parametrize(
    "numbers",
    [
        lambda: (sum_of_roots(), AA(23).sqrt()),
        lambda: (root_of_degree(101), root_of_degree(50) * QQbar.zeta(7)),
        lambda: (NumberField(x**101 - x - 1, "b", embedding=RR(1)).gen() ** 70 + 1, QQ(3)),
        lambda: (TEN**100_000 + 1, TEN**-400),
        lambda: (TEN**-100_000, TEN**200_000 / 7),
    ],
)
def test_hard_entries_get_close_bounds(numbers, monkeypatch):
    factor, shear = numbers()
    matrices = golden_pair(factor, shear)
    with monkeypatch.context() as patch, pytest.warns(WeakResultWarning, match="rounded"):
        patch.setattr(AlgebraicNumber_base, "__hash__", None)
        radius = joint_spectral_radius(matrices, 5000)
    wanted = abs(BALLS(factor) * BALLS(GOLDEN))
    lower, upper = (BALLS(bound).real() for bound in (radius.lower(), radius.upper()))
    assert lower < wanted < upper < lower * (1 + TEN**-12)
    assert (radius.word(), radius.log_power()) == ((0, 1), 0)
    copy = pickle.loads(pickle.dumps(radius))
    assert copy == radius and repr(copy) == repr(radius) and copy.upper() == radius.upper()


def test_the_radius_of_a_sequence_needs_no_field(monkeypatch):
    monkeypatch.setattr(representation, "over_common_field", None)
    matrices = [matrix(AA, rows) for rows in golden_pair(AA(1), root_of_degree(101) + root_of_degree(50))]
    sequence = RegularSequenceRing(2, AA)(matrices, [1, 1], [1, 0], allow_degenerated_sequence=True)
    radius = sequence.joint_spectral_radius(5000)
    assert radius.lower() < GOLDEN < radius.upper() < radius.lower() * (1 + TEN**-12)


def test_the_hoelder_exponent_of_d6():
    radius = joint_spectral_radius(published_sets.daubechies(6), 20_000)
    # The published exponent, quoted from memory.
    for bound in (radius.lower(), radius.upper()):
        assert 6 - math.log2(bound) == pytest.approx(2.18914, abs=1e-5)


def test_hard_entries_outside_the_fastest_blocks_leave_the_radius_exact():
    hard = sum_of_roots()
    radius = joint_spectral_radius([[[1, hard], [0, 1]], [[1, -hard], [0, hard / 100]]], 0)
    assert radius.is_exact() and (radius.upper(), radius.log_power()) == (1, 1)
    long = TEN**300_000
    assert joint_spectral_radius([[[-long, 1 / long], [0, 2]]], 0).lower() == long


def test_equal_row_sums_in_a_field_of_high_degree():
    b = NumberField(x**21 - x - 1, "b", embedding=RR(1)).gen() / 5
    stochastic = matrix([[b, b**2, 1 - b - b**2], [1 - b**3 - b, b, b**3], [b**2, 1 - 2 * b**2, b**2]])
    radius = joint_spectral_radius([(1 + b) * stochastic, -stochastic.transpose() / 3])
    assert radius.is_exact() and BALLS(radius.upper()).overlaps(BALLS(1 + b))


def test_real_roots_are_compared_without_new_polynomials(monkeypatch):
    monkeypatch.setattr(roots, "same_root", None)
    large, mirrored, other = (
        max(roots.roots_of(polynomial), key=lambda root: abs(root.isolating).mid())
        for polynomial in (x**2 - TEN**200 * x - 1, x**2 + TEN**200 * x - 1, x**2 - TEN**200 * x - 2)
    )
    assert roots.same_modulus(large, mirrored) and not roots.same_modulus(large, other)
    radius = joint_spectral_radius([[[TEN**6000, 1], [1, 1]]])
    assert radius.is_exact() and radius.upper().minpoly() == (x - TEN**6000) * (x - 1) - 1


def test_close_moduli_of_long_complex_roots_need_no_new_polynomials(monkeypatch):
    monkeypatch.setattr(roots.Root, "scaled_power", None)
    # The real root is just above 1, and the product of all three is long + 2.
    long = TEN**400
    root = next(z for z in roots.roots_of((x - 1) * (x**2 + long) - 2) if not z.is_real)
    assert Modulus(long - 1) < Modulus.of(root) ** 2 < Modulus(long + 1)


@pytest.mark.parametrize("budget", [0, None])
def test_row_sums_in_a_cyclotomic_field_stay_exact(budget):
    field = CyclotomicField(19)
    z = field.gen()
    c, e = (z + 1 / z + 2) / 5, (z**2 + z**-2 + 2) / 5
    shift = matrix(field, 8, 8, lambda i, j: int(j == (i + 1) % 8))
    small = [[[c, 1 - c], [e, 1 - e]], [[z * e, 1 - e], [1 - c, c]]]
    large = [c * shift + (1 - c) * shift**2, z * e * shift**3 + (1 - e) * shift]
    radius = joint_spectral_radius(small if budget == 0 else large, budget)
    assert radius.is_exact() and radius.upper() == 1


def test_absolute_values_in_a_field():
    _, (root, unit) = common_field([AA(2) ** QQ((1, 3)), QQbar.gen()])
    assert absolute_value_in_field(1 - root) == root - 1
    assert absolute_value_in_field((3 - 4 * unit) * (1 - root)) == 5 * (root - 1)
    assert absolute_value_in_field(1 + unit) is None
    _, (fourth,) = common_field([QQbar(1 - AA(2).sqrt()).sqrt()])
    assert absolute_value_in_field(fourth**2) == -(fourth**2)
    # This field does not hold the conjugate of its generator.
    _, (cube,) = common_field([AA(2) ** QQ((1, 3)) * QQbar.zeta(3)])
    assert absolute_value_in_field(cube) is None


def test_the_fastest_matrix_over_a_large_field_gets_its_exact_rate():
    turn = matrix([[0, CyclotomicField(97).gen()], [1, 0]])
    radius = joint_spectral_radius([turn / 2, turn])
    assert radius.is_exact() and (radius.upper(), radius.word()) == (1, (1,))


def test_a_huge_budget_takes_all_traces():
    letters = [matrix(BALLS, [[1, 1], [1, 0]])]
    assert rate_below(letters, (0,), 10**30) == rate_below(letters, (0,), 10**4) > QQ((16, 10))


def test_a_small_budget_gives_a_rough_rate_on_rounded_entries():
    factor = 1 + sum_of_roots() / TEN**30
    stern = [factor * matrix(AA, rows) for rows in ([[1, 0], [1, 1]], [[0, 1], [-1, 2]])]
    assert GOLDEN < joint_spectral_radius(stern, 100).upper() < QQ((17, 10))


def test_a_rough_rate_is_kept_when_the_nearby_radius_is_decided(monkeypatch):
    def with_huge_constant(matrices, budget):
        found = search.bound_growth(matrices, budget)
        assert found.is_exact
        return replace(found, bounds_met=(found.bounds_met[0], found.bound.times(2**70)))

    monkeypatch.setattr(rounding, "bound_growth", with_huge_constant)
    letters = [matrix(BALLS, rows) for rows in golden_pair(1, 1)]
    assert GOLDEN < rounded_growth(letters, 20_000).bound.rate.rational < QQ((17, 10))


def test_a_dihedral_group_has_the_exact_radius_one():
    cosine, sine = QQbar.zeta(17).real(), QQbar.zeta(17).imag()
    radius = joint_spectral_radius([[[cosine, -sine], [sine, cosine]], [[1, 0], [0, -1]]])
    assert radius.is_exact() and radius.upper() == 1


@pytest.mark.campaign(quick=0)
def test_two_rotations_have_the_exact_radius_one_at_the_default_budget():
    rotations = [matrix([[a.cos(), -a.sin()], [a.sin(), a.cos()]]) for a in (pi / 7, pi / 5)]
    radius = joint_spectral_radius(rotations)
    assert radius.is_exact() and radius.upper() == 1


def test_clusters_of_roots_with_long_entries_are_not_affordable(monkeypatch):
    monkeypatch.setattr(rate_field, "_compositum", lambda *_: pytest.fail("two long fields were joined"))
    with pytest.warns(WeakResultWarning):
        radius = joint_spectral_radius([[[QQbar.gen() * 10**5000, 1], [1, 1]]])
    assert all(abs(RR(bound) / RR(10) ** 5000 - 1) < 1e-12 for bound in (radius.lower(), radius.upper()))


def test_close_bounds_can_be_compared():
    radius = joint_spectral_radius([[[TEN**400, 1], [TEN**-400, 1]], [[1, TEN**400], [-(TEN**-400), 2]]], 0)
    assert radius.lower() < radius.upper() < radius.lower() * (1 + TEN**-300) and len(repr(radius)) < 3000


@pytest.mark.parametrize("seed", range(4))
def test_a_larger_budget_is_never_worse_across_the_start_of_exact_work(seed, monkeypatch):
    monkeypatch.setattr(user_matrices, "FREE_UNITS", 0)
    source = Random(seed)
    pool = [0, 1, -1, AA(2).sqrt(), AA(3).sqrt() / 2]
    matrices = [matrix(AA, 3, lambda i, j: source.choice(pool) * (seed % 2 or i < 2 or j == 2)) for _ in range(2)]
    results = [joint_spectral_radius(matrices, units) for units in (0, 100, 300, 900, 2700, 8000)]
    for smaller, larger in pairwise(results):
        assert smaller.lower() <= larger.lower() <= larger.upper()
        assert (larger.upper(), larger.log_power()) <= (smaller.upper(), smaller.log_power())
    assert results[-1].upper() < results[0].upper() or results[0].is_exact()


@pytest.mark.parametrize("seed", range(4))
def test_a_rounded_bound_holds_for_short_products(seed):
    source = Random(seed)
    scales = [TEN ** source.randint(-30, 30) for _ in range(3)]

    def entry(i, j):
        return BALLS(source.randint(-3, 3), seed % 2 * source.randint(-1, 1)) * BALLS(2).sqrt() * scales[i] / scales[j]

    letters = [matrix(BALLS, 3, 3, [entry(i, j) for i in range(3) for j in range(3)]) for _ in range(2)]
    growth = rounded_growth(letters, 2000)
    assert growth.bound.rate.rational < 2 * growth.lower.rational
    for word in (word for length in range(1, 6) for word in product(range(2), repeat=length)):
        rows = word_rates.word_product(letters, word).rows()
        allowed = growth.bound.constant * growth.bound.rate.rational ** len(word)
        assert all(sum(map(abs, row)) < allowed for row in rows)


@pytest.mark.parametrize(
    "nearby, bound",
    [
        ([[1, 0], [0, 1]], Bound(Modulus(1), 0, 1)),
        ([[1, 1], [0, 1]], Bound(Modulus(1), 1, 1)),
        ([[0, 1], [0, 0]], NILPOTENT),
    ],
)
def test_the_distance_enters_the_rate(nearby, bound):
    # The worst perturbation of a Jordan block moves its eigenvalue by the root of the distance.
    distance = QQ(2) ** -20
    moved = matrix(QQ, nearby) + matrix(QQ, [[0, distance], [distance, 0]])
    result = perturbed(bound, distance, 2, QQ(2))
    assert word_rates.product_rate(moved, 1) <= result.rate < Modulus(bound.rate.rational + QQ((1, 200)))
    for length in (1, 10, 1000):
        assert max(map(sum, (moved**length).rows())) <= result.constant * result.rate.rational**length


@pytest.mark.parametrize(
    "rows, radius",
    [
        ([[0, 2, 0], [0, 0, 2], [2, 0, 0]], 2),
        ([[3, -4], [4, 3]], 5),
        ([[2, 1], [0, 2]], 2),
        ([[1, 0], [0, 1]], 1),
        ([[1, -1], [1, -1]], 0),
    ],
)
def test_traces_come_close_from_below(rows, radius):
    letters = [matrix(BALLS, rows)]
    rates = [rate_below(letters, (0, 0), units) for units in (0, 30, 100, 10**4)]
    assert rates == sorted(rates) and radius * (1 - TEN**-14) <= rates[-1] <= radius


def test_a_word_whose_exact_rate_is_too_dear_gets_a_lower_bound(monkeypatch):
    monkeypatch.setattr(word_rates, "characteristic_polynomial", None)
    matrices = published_sets.decimals(0, 6, 30_000)
    growth = search.bound_growth(matrices, 0)
    radius = np.abs(np.linalg.eigvals(np.array(matrices[0].rows(), float))).max()
    assert growth.word == (0,) and float(growth.lower.rational) == pytest.approx(radius, rel=1e-12)


def test_long_steps_are_named(monkeypatch):
    named = set()

    def announced(description, is_long):
        named.update([description] * is_long)
        return nullcontext()

    for module in (towers, fast_words):
        monkeypatch.setattr(module, "announced", announced)
    matrices = golden_pair(AA(2).sqrt(), AA(3).sqrt())
    joint_spectral_radius(matrices, 0)
    assert not named
    for module in (costs, fast_words):
        monkeypatch.setattr(module, "LONG_STEP", 1)
    joint_spectral_radius(matrices, 0)
    assert len(named) == 3


def test_a_small_budget_gives_a_rough_rate():
    # The row sums give 4, and the radius is 2.1266.
    matrices = [matrix(QQ, 4, 4, lambda i, j, own=own: own.choice([-1, 0, 1])) for own in [Random(6)] * 2]
    assert joint_spectral_radius(matrices, 1000).upper() < QQ((28, 10))


def seeded_sequence(seed, ring=QQ, entries=(-1, 0, 1, 2)):
    source = Random(seed)
    matrices = [matrix(ring, 3, 3, lambda i, j: source.choice(entries)) for _ in range(2)]
    matrices[0].set_column(0, [1, 0, 0])
    return RegularSequenceRing(2, ring)(matrices, [1, 2, -1], [1, 0, 0])


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_larger_budget_never_gives_a_larger_error_term(seed):
    decomposition = Decomposition(seeded_sequence(seed)._engine.exact)
    # Without an order, the formula is exact.
    orders = [Analysis(decomposition, units).error_order or (Modulus(0), 0) for units in (0, 70, 300, 1100, 5000)]
    assert all(larger <= smaller for smaller, larger in pairwise(orders)) and orders[-1] < orders[0]


def test_a_larger_budget_finds_the_same_hull():
    letters, rate = [matrix(QQ, [[1, 0], [1, 1]]), matrix(QQ, [[1, 1], [0, 1]])], Modulus(QQ((13, 8)))
    hulls = [graded_hull(letters, rate, 0, matrix(BALLS, [[3], [-1]]), 4**n) for n in range(3, 11)]
    found = [[ball.mid() for ball in hull.polytopes[0][1].list()] for hull in hulls if hull is not None]
    assert hulls[0] is None and None not in hulls[-len(found) :] and len(found) > 1
    assert all(vertices == found[0] for vertices in found)


def test_an_eigenvalue_is_adjoined_to_a_field_of_higher_degree():
    field = NumberField(2 * x**5 - 7 * x - 3, "b", embedding=RR(1.5))
    decomposition = Decomposition(seeded_sequence(1, field, (0, 1, field.gen(), -1))._engine.exact)
    piece = max(decomposition.pieces, key=lambda piece: piece.degree)
    own = piece.own_field
    assert own.rep.ring.degree() == 5 * piece.degree > 5
    assert BALLS(to_qqbar(own.eigenvalue)).overlaps(piece.eigenvalue.ball(BALL_BITS))
    assert own.rep.left and own.rep.left * own.rep.matrix_sum == own.eigenvalue * own.rep.left


def assert_encloses_largest_row_sum(a):
    field, entries = common_field(a.list())
    exact = AbsoluteEntries.of([matrix(field, a.nrows(), entries)])
    direct = max(float(sum(abs(BALLS(entry)) for entry in row)) for row in a.rows())
    assert direct * (1 - 1e-14) <= float(max(exact.row_sums(range(a.nrows()))).ball()) <= direct * (1 + 1e-6)


def test_row_sums_of_many_irrational_entries():
    root = AA(2).sqrt()
    assert_encloses_largest_row_sum(matrix(8, 8, lambda i, j: (8 * i + j + 1) * root - 40))


def test_row_sums_of_absolute_values_outside_the_field():
    z = CyclotomicField(23).gen()
    assert_encloses_largest_row_sum(matrix([[2 + z, 3 + z**2, z + z**-1]] * 3))
