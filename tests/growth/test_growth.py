"""Bounds for matrix products, against the products themselves and against published radii."""

import cProfile
import itertools
import math
import pstats
from pathlib import Path
from random import Random

import pytest

import sage_regular  # noqa: F401  (starts Sage)

# isort: split
from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix, block_matrix, diagonal_matrix, identity_matrix
from sage.rings.complex_arb import ComplexBallField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

from sage_regular.growth.bounds import Bound
from sage_regular.growth.floats import height
from sage_regular.growth.search import bound_growth, quick_bound
from sage_regular.number_fields.common_field import over_common_field
from sage_regular.number_fields.fields import to_balls, to_qqbar
from sage_regular.number_fields.moduli import Modulus

TINY = QQ(10) ** -30
GOLDEN = (1 + AA(5).sqrt()) / 2


def exact(*matrices):
    return over_common_field([matrix(a) for a in matrices])


def lower(growth):
    return growth.lower.reduced_value


def upper(growth):
    return growth.bound.rate.reduced_value


STERN = exact([[1, 0], [1, 1]], [[0, 1], [-1, 2]])
RHOMBUS = exact(
    [[1, 0, 0, 1, 0], [0, 0, 1, 0, 0], [0, 1, 0, 1, 0], [2, 0, 0, 0, 0], [0, 0, 2, 0, 0]],
    [[0, 0, 1, 0, 0], [0, 1, 0, 0, 1], [1, 0, 0, 0, 1], [0, 0, 2, 0, 0], [0, 2, 0, 0, 0]],
)
NEWMAN_COQUET = exact([[1, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 0], [0, 0, 1], [0, 0, -1]])
ROTATION = matrix(QQ, [[3, -4], [4, 3]]) / 5
ONE = identity_matrix(QQ, 1)


def hidden(matrices, seed=0, most=3):
    source, size = Random(seed), matrices[0].nrows()
    above = matrix(QQ, size, size, lambda i, j: source.randint(-most, most) if i < j else int(i == j))
    below = matrix(QQ, size, size, lambda i, j: source.randint(-most, most) if i > j else int(i == j))
    return [above * below * a * ~(above * below) for a in matrices]


def coupled(top, couplings, bottom):
    zero = matrix(QQ, bottom[0].nrows(), top[0].nrows())
    return exact(*(block_matrix([[d, x], [zero, e]], subdivide=False) for d, x, e in zip(top, couplings, bottom)))


def row_norm(product):
    sums = [sum(x.abs() for x in row) for row in product.rows()]
    assert all(total.rad() < 1e-6 * (1 + total.mid()) for total in sums)
    return max(total.lower() for total in sums)


def balls_for(matrices, factors):
    """Return a field in which a product of so many matrices survives its cancellations."""
    return ComplexBallField(200 + factors * (12 + 2 * min(height(matrices), 1400)))


def check_bound(matrices, bound, cycle=(0,), length=60):
    """Compare with all short products, and with periodic, random and greedily chosen long ones."""
    size, digits = matrices[0].nrows(), range(len(matrices))
    if bound.rate.reduced_value == 0:
        assert all(math.prod(word).is_zero() for word in itertools.product(matrices, repeat=size))
        return
    assert bound.constant >= 1
    length = length if height(matrices) < 60 else 12
    balls = balls_for(matrices, length)
    letters = [to_balls(a, balls) * ~balls(bound.rate.reduced_value) for a in matrices]
    source, short = Random(0), max(n for n in range(1, 6) if n == 1 or len(digits) ** n <= 32)
    words = [*itertools.product(digits, repeat=short), [source.choice(digits) for _ in range(length)]]
    words += [(period * length)[:length] for period in {cycle, (0,), (digits[-1],), (0, digits[-1])}]
    for word in [*words, [None] * (length // 2)]:
        product = letters[0].parent().one()
        for count, digit in enumerate(word, 1):
            product = max((product * a for a in letters), key=row_norm) if digit is None else product * letters[digit]
            assert row_norm(product).exact_rational() <= bound.constant * (count + 1) ** bound.log_power, word[:count]


def checked(matrices, **options):
    """Return the growth, after checking both its bound and that its word has the stated rate."""
    growth = bound_growth(matrices, **options)
    check_bound(matrices, growth.bound, growth.word)
    product = identity_matrix(QQ, matrices[0].nrows())
    for digit in growth.word:
        product = product * matrices[digit]
    if lower(growth) == 0:
        assert (product ** product.nrows()).is_zero()
    else:
        # Gelfand's formula, at the power 2^40.
        balls = balls_for([product], 200 if height([product]) < 60 else 40)
        power = to_balls(product, balls) * ~(balls(lower(growth)) ** len(growth.word))
        for _ in range(40):
            power = power * power
        assert -1e-6 < row_norm(power).log() < 3000
    assert lower(growth).parent() is AA and growth.bound.constant.parent() is QQ
    assert growth.is_exact or lower(growth) < upper(growth)
    return growth


KNOWN = {
    "rhombus": (RHOMBUS, 2, 0),
    "stern": (STERN, GOLDEN, 0),
    "spiral": (exact([[1, 0], [0, 1]], [[1, -1], [1, 1]]), AA(2).sqrt(), 0),
    "rudin_shapiro": (exact([[1, 0], [1, 0]], [[0, 1], [0, -1]]), 1, 0),
    "newman_coquet": (NEWMAN_COQUET, 1, 0),
    "sum_of_digits": (exact([[1, 0], [0, 1]], [[1, 1], [0, 1]]), 1, 1),
    "its_square": (exact(identity_matrix(3), [[0, 1, 0], [0, 0, 1], [1, -3, 3]]), 1, 2),
    "rotations": (exact(block_diagonal_matrix(ROTATION, ONE), block_diagonal_matrix(ONE, ROTATION)), 1, 0),
    "direct_sum": (exact(*(block_diagonal_matrix(a, a.transpose()) for a in STERN)), GOLDEN, 0),
    "extension": (coupled(STERN, STERN, STERN), GOLDEN, 1),
    "fast_between_slow": (exact([[1, 1, 1], [0, 2, 1], [0, 0, 1]], [[0, 1, 0], [0, 2, 5], [0, 0, -1]]), 2, 0),
    "nilpotent": (exact([[0, 1, 2], [0, 0, 3], [0, 0, 0]], [[0, -1, 0], [0, 0, 1], [0, 0, 0]]), 0, 0),
}


@pytest.mark.parametrize("most", [0, 3, 10**15])
@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.campaign(quick=18)
def test_known_radii_in_any_basis(name, most):
    matrices, rate, log_power = KNOWN[name]
    growth = checked(hidden(matrices, most=most))
    assert lower(growth) is upper(growth)
    assert (lower(growth), growth.bound.log_power) == (rate, log_power)


def test_gripenberg():
    growth = checked(exact(matrix([[3, 0], [1, 3]]) / 5, matrix([[3, -3], [0, -1]]) / 5))
    assert growth.is_exact and growth.word == (0,) * 12 + (1,)
    assert abs(lower(growth) - QQ((6596789089552834, 10**16))) < QQ(10) ** -15


@pytest.mark.parametrize("eigenvalue", [2, -2])
def test_bounded_coupling_in_the_rhombus(eigenvalue):
    row = (sum(RHOMBUS) - eigenvalue).left_kernel().basis_matrix()
    growth = checked(coupled([eigenvalue * ONE] * 2, [0 * row, row * RHOMBUS[0]], RHOMBUS))
    assert (lower(growth), upper(growth), growth.bound.log_power) == (2, 2, 0)
    assert growth.bound.constant < 100


def test_coupling_that_only_a_longer_word_adds_up():
    flip = [-ONE, -ONE]
    assert checked(coupled([ONE, ONE], [ONE, 2 * ONE], flip)).bound.log_power == 1
    assert checked(coupled([ONE, ONE], [ONE, (1 + TINY) * ONE], flip)).bound.log_power == 1
    assert checked(coupled([ONE, ONE], [ONE, ONE], flip)).bound.log_power == 0


@pytest.mark.parametrize("factor", [QQ(10) ** 400, QQ(10) ** -400])
def test_extreme_entries(factor):
    assert checked([factor * a for a in STERN]).bound.rate.reduced_value / factor == GOLDEN
    change = diagonal_matrix([factor, 1])
    growth = bound_growth([change * a * ~change for a in STERN])
    assert growth.is_exact and lower(growth) == GOLDEN and growth.bound.constant >= 10**400


def test_rates_that_differ_by_little():
    growth = checked([*STERN, (1 + TINY) * STERN[1]])
    assert growth.is_exact and growth.word == (0, 2) and lower(growth) > GOLDEN
    growth = checked(hidden(coupled(STERN, STERN, [(1 + TINY) * a for a in STERN])))
    assert (upper(growth), growth.bound.log_power) == ((1 + TINY) * GOLDEN, 0)


@pytest.mark.parametrize("period, size", [(3, 9), (2, 18)])
def test_eigenvalues_of_one_modulus_and_a_high_degree(period, size):
    (a,) = exact(*random_matrices(Random(2), size, 1, range(-2, 3)))
    shift = matrix(QQ, period, period, lambda i, j: int(j == (i + 1) % period))
    repeated, single = bound_growth([shift.tensor_product(a)], 3000), bound_growth([a], 3000)
    assert repeated.lower == single.lower
    assert lower(repeated) is lower(single)


def test_degenerate_sets():
    for matrices in ([matrix(QQ, 0, 0)] * 2, [matrix(QQ, 2, 2)]):
        assert bound_growth(matrices).bound.rate.reduced_value == quick_bound(matrices).rate.reduced_value == 0
    growth = checked([0 * STERN[0], STERN[0], STERN[0], STERN[1]])
    assert growth.is_exact and growth.word == (1, 3)
    growth = checked(exact(*([[QQbar(-1).sqrt() * r + 1]] for r in range(3))))
    assert growth.is_exact and lower(growth) ** 2 == 5 and growth.word == (2,)


def random_matrices(source, size, count, entries):
    return [matrix(size, size, lambda i, j: source.choice(entries)) for _ in range(count)]


@pytest.mark.parametrize("seed", range(12))
def test_random_integer_matrices(seed):
    matrices = exact(*random_matrices(Random(seed), 2 + seed % 4, 2 + seed % 3, range(-2, 3)))
    assert checked(matrices).is_exact


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.campaign(quick=6)
def test_random_reducible_matrices(seed):
    source, size = Random(seed), 3 + seed % 3
    levels = sorted(source.randrange(3) for _ in range(size))
    matrices = [
        matrix(QQ, size, size, lambda i, j: source.choice((-1, 0, 0, 1, 1)) * (levels[i] <= levels[j]))
        for _ in range(2)
    ]
    check_bound(matrices, quick_bound(matrices))
    plain, moved = checked(matrices, budget=40_000), checked(hidden(matrices, seed, 1), budget=40_000)
    assert lower(plain) <= upper(moved) and lower(moved) <= upper(plain)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("generator", [QQbar(-1).sqrt(), QQbar(2).sqrt(), QQbar.zeta(5), QQbar(-2) ** QQ((1, 3))])
def test_random_number_fields(generator, size):
    matrices = exact(*random_matrices(Random(size), size, 2, [QQbar(0), QQbar(1), QQbar(-2), generator, 1 - generator]))
    check_bound(matrices, quick_bound(matrices))
    assert checked(matrices).is_exact


def test_the_embedding_matters():
    root = AA(2).sqrt()
    for value in (1 + root, 1 - root):
        (a,) = exact([[value, 1], [0, value / 2]])
        assert bound_growth(hidden([a])).bound.rate.reduced_value == abs(to_qqbar(a[0, 0])) == abs(value)


@pytest.mark.parametrize("budget", [0, 30, 300, 3000])
def test_small_budgets_give_true_bounds(budget):
    for matrices, rate, _ in KNOWN.values():
        growth = bound_growth(hidden(matrices), budget)
        check_bound(hidden(matrices), growth.bound, growth.word, 12)
        assert lower(growth) <= rate <= upper(growth)


@pytest.mark.parametrize("size, entries", [(9, range(-2, 3)), (30, [0] * 9 + [1])])
def test_rational_fallback_is_close(size, entries):
    matrices = exact(*random_matrices(Random(1), size, 2, entries))
    growth = bound_growth(matrices, 30_000)
    check_bound(matrices, growth.bound, growth.word, 8)
    assert not growth.is_exact and upper(growth) in QQ
    assert lower(growth) < upper(growth) < lower(growth) * QQ((5, 4))


def transducer(states, seed):
    """Return the transition matrices and the output columns of a machine with many components."""
    source = Random(seed)
    targets = [[source.randrange(i - i % 5, min(states, i + 6)) for i in range(states)] for _ in range(2)]
    steps = [matrix(QQ, states, states, dict.fromkeys(enumerate(t), 1), sparse=False) for t in targets]
    return steps, [matrix(QQ, states, 1, lambda i, j: source.randint(1, 3)) for _ in steps]


@pytest.mark.parametrize("states", [10, 150])
def test_transducers(states):
    steps, outputs = transducer(states, states)
    sums = coupled(steps, outputs, [ONE, ONE])
    couplings = [
        (2 * diagonal_matrix(o.list()) * p).augment(o.apply_map(lambda x: x**2)) for p, o in zip(steps, outputs)
    ]
    for log_power, matrices in enumerate((steps, sums, coupled(steps, couplings, sums))):
        bound = quick_bound(matrices)
        assert (bound.rate.reduced_value, bound.log_power) == (1, log_power) and bound.constant <= 3 * 4**log_power
        if states == 10:
            check_bound(matrices, bound, length=20)


def test_a_known_bound_is_kept():
    sums = coupled(*transducer(50, 0), [ONE, ONE])
    known = Bound(Modulus(1), 1, 10**200)
    growth = bound_growth(hidden(sums, most=1), known=known)
    assert growth.is_exact and (lower(growth), growth.bound.log_power) == (1, 1)
    assert bound_growth(STERN, 0, known=Bound(Modulus(2), 0, 3)).bound == Bound(Modulus(2), 0, 3)
    assert bound_growth(hidden(NEWMAN_COQUET), known=known).bound.log_power == 0


def test_row_sums_of_irrational_entries_are_exact():
    root = AA(2).sqrt()
    # The eigenvalue 1 + sqrt(2) is a row sum in two ways, and 2 is one with irrational terms.
    for rows, rate in (([[1, root], [2 * root - 1, 2 - root]], 1 + root), ([[root, 2 - root], [2 - root, root]], 2)):
        growth = checked(exact(rows), budget=0)
        assert growth.is_exact and upper(growth) == rate and growth.bound.constant == 1
        assert growth.bound.modulus.value == rate and growth.bound.modulus.defining_data()


@pytest.mark.parametrize("generator", [QQbar(-1).sqrt(), QQbar(2).sqrt(), QQbar.zeta(5)])
def test_the_search_hashes_no_algebraic_number(generator):
    matrices = exact(*random_matrices(Random(7), 2, 2, [QQbar(1), QQbar(-2), generator, 1 - generator]))
    with cProfile.Profile() as profile:
        assert bound_growth(matrices).is_exact
    called = {(Path(file).name, function) for file, _, function in pstats.Stats(profile).stats}
    assert ("polytope.py", "grow") in called and ("qqbar.py", "__hash__") not in called
