"""Moments, covariances, exact distributions and limit laws, against brute force and closed forms."""

from collections import Counter
from math import comb

import pytest
from randomized import quietly, random_sequence, random_transducer
from reference import sequence
from sage.combinat.finite_state_machine import Transducer
from sage.combinat.finite_state_machine_generators import transducers
from sage.matrix.constructor import matrix
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences
from sage_regular.representations import monomials

BALLS = ComplexBallField(200)
NUMBERS = (2, 3, 7, 16, 43, 171, 256, 341)
I, ROOT_2, ROOT_3 = QQbar.gen(), AA(2).sqrt(), AA(3).sqrt()  # noqa: E741
HALF = QQ(1) / 2
# A small budget gives looser constants, in a fraction of the time.
EXPLICIT = {"explicit_error": True, "budget": 1000}


def machine(rows, finals=None):
    """Each state has a row of pairs of a target and an output, one for each digit."""
    transitions = [(s, t, digit, [output]) for s, row in enumerate(rows) for digit, (t, output) in enumerate(row)]
    T = Transducer(transitions, initial_states=[0], final_states=list(range(len(rows))))
    for state, output in enumerate(finals or []):
        T.state(state).final_word_out = [output]
    return regular_sequence(T)


def by_digit(*outputs):
    return machine([[(0, output) for output in outputs]])


def forked(even, odd):
    """The last digit chooses between two lists of outputs for the other digits."""
    return machine([[(1, 0), (2, 0)], [(1, output) for output in even], [(2, output) for output in odd]])


MACHINES = {
    "non-adjacent form": regular_sequences.NonAdjacentFormWeight,
    "mixture": lambda: forked((0, 1), (3, -1)),
    "periodic": lambda: machine([[(1, 0), (1, 1)], [(0, 2), (0, 2)]], finals=[5, -HALF]),
    "complex": lambda: machine([[(0, I), (1, 1)], [(0, 0), (1, 2 - I)]]),
    "irrational": lambda: by_digit(1, ROOT_2, -HALF),
    "random": lambda: regular_sequence(random_transducer(1, 3)),
}


def mean(values):
    return sum(values) / len(values)


def assert_encloses(E, truth):
    for N in NUMBERS:
        if E.valid_from() <= N:
            assert BALLS(E.enclosure(N, prec=80)).overlaps(BALLS(truth(N))), N


def values_of(S):
    return [BALLS(QQbar(S[n])) for n in range(max(NUMBERS))]


@pytest.mark.parametrize("name", [*MACHINES, "stern", "gaussian_twist", "bit_length"])
@pytest.mark.campaign(quick=2)
def test_moments_agree_with_brute_force(name):
    S = MACHINES[name]() if name in MACHINES else sequence(name)
    values = values_of(S)
    for m in range(5):
        raw, central = (quietly(S.asymptotic_moment, m, central, **EXPLICIT) for central in (False, True))
        assert_encloses(raw, lambda N, m=m: mean([x**m for x in values[:N]]))

        def central_moment(N, m=m):
            centre = mean(values[:N])
            return mean([(x - centre) ** m for x in values[:N]])

        assert_encloses(central, central_moment)


def test_the_moments_of_the_zero_sequence():
    zero = 0 * sequence("stern")
    assert [zero.asymptotic_moment(m, central=True) for m in range(4)] == [1, 0, 0, 0]


def test_a_central_moment_at_a_huge_argument():
    S, N = regular_sequences.NonAdjacentFormWeight(), ZZ(10) ** 60
    counts, centre = S.distribution(N), S.summatory(N) / N
    ball = quietly(S.asymptotic_moment, 4, central=True, **EXPLICIT).enclosure(N, prec=150)
    assert ball.rad() < 1e-35
    assert ball.overlaps(ball.parent()(sum(count * (x - centre) ** 4 for x, count in counts.items()) / N))


@pytest.mark.parametrize("name", ["non-adjacent form", "periodic", "irrational", "random"])
def test_central_moments_start_like_those_of_the_law(name):
    S = MACHINES[name]()
    ((_, _, variance),) = S.limit_law().components()
    for m, factor in ((2, 1), (4, 3)):
        _, log_power, Phi = quietly(S.asymptotic_moment, m, central=True).fluctuations()[0]
        assert (log_power, AA(Phi.constant_value())) == (m // 2, factor * variance ** (m // 2))
    assert quietly(S.asymptotic_moment, 3, central=True).fluctuations()[0][1] <= 1


@pytest.mark.parametrize(
    "pair",
    [
        lambda: (MACHINES["non-adjacent form"](), sequence("stern")),
        lambda: (MACHINES["complex"](), sequence("gaussian_twist")),
        lambda: (by_digit(1, ROOT_2), by_digit(ROOT_3, I)),
        lambda: (sequence("stern"), 0 * sequence("stern")),
    ],
)
def test_covariances_agree_with_brute_force(pair):
    S, T = pair()
    xs, ys = values_of(S), [y.conjugate() for y in values_of(T)]
    E = quietly(S.asymptotic_covariance, T, var="M", **EXPLICIT)
    assert str(E.parent().gen()) == "M"
    assert_encloses(E, lambda N: mean([x * y for x, y in zip(xs[:N], ys)]) - mean(xs[:N]) * mean(ys[:N]))


def test_moments_in_the_fibonacci_system():
    S = regular_sequences.SumOfDigits(numeration_systems.Fibonacci())
    values = values_of(S)
    E = quietly(S.asymptotic_moment, 3, central=True, **EXPLICIT)
    assert_encloses(E, lambda N: mean([(x - mean(values[:N])) ** 3 for x in values[:N]]))
    assert E.fluctuations()[0][1] == 1
    with pytest.raises(ValueError, match="one numeration system"):
        S.asymptotic_covariance(regular_sequences.SumOfDigits(2))


def test_fluctuations_cancel_across_fields():
    first, second, ones = by_digit(0, ROOT_2), by_digit(0, ROOT_3), regular_sequences.SumOfDigits(2)
    _, log_power, Phi = first.asymptotic_covariance(second).fluctuations()[0]
    assert (log_power, AA(Phi.constant_value())) == (1, AA(6).sqrt() / 4)
    assert first.asymptotic_covariance(first) == 2 * ones.asymptotic_variance()
    assert by_digit(0, I).asymptotic_covariance(by_digit(0, I)) == ones.asymptotic_variance()
    assert by_digit(0, I).asymptotic_moment(2, central=True) == -ones.asymptotic_variance()


@pytest.mark.parametrize("seed", range(8))
def test_powers_and_products_of_representations(seed):
    S = random_sequence(seed)
    cube = monomials.power(S._engine.exact, 3)
    product = monomials.hadamard_product([S._engine.exact, cube])
    assert cube.dimension <= comb(S.dimension() + 2, 3)
    for n in range(30):
        assert [(rep.left * rep.value(n))[0, 0] for rep in (cube, product)] == [S[n] ** 3, S[n] ** 4]


def test_powers_of_a_transducer_are_linear_in_the_states():
    assert regular_sequence(random_transducer(0, 40))._engine.power(5).exact.dimension <= 5 * 40 + 1


def test_refusals():
    S = regular_sequences.NonAdjacentFormWeight()
    dense = [matrix(QQ, 12, 12, lambda i, j, r=r: (i * i + 3 * j * j * (r + i) + j) % 7 + 1) for r in (0, 1)]
    large = RegularSequenceRing(2, QQ)(dense, [1] * 12, range(12), allow_degenerated_sequence=True)
    for call, error, message in [
        (lambda: S.asymptotic_moment(10**9), ValueError, "above the limit of 20"),
        (lambda: S.asymptotic_moment(-1), ValueError, "not be negative"),
        (lambda: S.asymptotic_moment(HALF), TypeError, "must be an integer"),
        (lambda: S.asymptotic_moment(2, "M"), TypeError, "True or False"),
        (lambda: large.asymptotic_moment(20, central=True), ValueError, "too large"),
        (lambda: S.asymptotic_covariance(3), TypeError, "second sequence"),
        (lambda: S.asymptotic_covariance(regular_sequences.SumOfDigits(3)), ValueError, "one base"),
        (lambda: S.distribution(-1), ValueError, "not be negative"),
        (lambda: S.distribution(2**20_000), ValueError, "digits of N"),
        (lambda: S.limit_law().plot(1), ValueError, "at least 2"),
        (lambda: by_digit(0, I).limit_law().plot(100), ValueError, "complex"),
        (lambda: machine([[(0, 0), (0, 1)]], finals=[I]).limit_law().plot(100), ValueError, "not real"),
    ]:
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize(
    "make",
    [
        *MACHINES.values(),
        lambda: by_digit(0, 0),
        lambda: by_digit(-7, 10**30, 1),
        lambda: by_digit(QuadraticField(5).gen(), 1, 1 - QuadraticField(5).gen()),
        *(lambda seed=seed: regular_sequence(random_transducer(seed, 5, 2 + seed % 3)) for seed in range(6)),
    ],
)
def test_distributions_agree_with_brute_force(make):
    S = make()
    values = [S[n] for n in range(130)]
    for N in (0, 1, 2, 3, 4, 9, 27, 64, 101, 130):
        assert S.distribution(N) == Counter(values[:N])
    assert all(value.parent() is S[0].parent() for value in S.distribution(9))


def test_a_distribution_at_a_huge_argument():
    counts = by_digit(0, 1).distribution(2**1000)
    assert list(counts.items()) == [(ones, comb(1000, ones)) for ones in range(1001)]


def test_known_laws():
    assert regular_sequences.NonAdjacentFormWeight().limit_law().components() == [(1, QQ(1) / 3, QQ(2) / 27)]
    assert MACHINES["mixture"]().limit_law().components() == [(HALF, HALF, HALF / 2), (HALF, 1, 4)]
    assert MACHINES["periodic"]().limit_law().components() == [(1, QQ(5) / 4, QQ(1) / 8)]
    assert by_digit(0, ROOT_2).limit_law().components() == [(1, ROOT_2 / 2, HALF)]
    T = transducers.CountSubblockOccurrences([1, 0, 1], [0, 1, 2])
    ((_, _, variance),) = regular_sequence(T).limit_law().components()
    assert variance == T.asymptotic_moments()["variance"].operands()[0].operands()[1]


def test_equal_laws_are_merged():
    assert forked((0, 1), (1, 0)).limit_law() == by_digit(0, 1).limit_law()
    assert forked((0, 2), (1, 1)).limit_law().components() == [(HALF, 1, 0), (HALF, 1, 1)]
    # These two have one mean and one variance, but spread in different directions.
    law = forked((-1, 1), (-I, I)).limit_law()
    assert law.components() == [(HALF, 0, 1)] * 2
    assert law.covariance_matrices() == [matrix.diagonal([0, 1]), matrix.diagonal([1, 0])]
    assert by_digit(0, 1 + 2 * I).limit_law().covariance_matrices() == [matrix([[1, 2], [2, 4]]) / 4]


def test_outputs_that_telescope_are_degenerate():
    # The output is 3 plus the digit less the one before.
    law = machine([[(0, 3), (1, 4)], [(0, 2), (1, 3)]]).limit_law()
    assert law.is_degenerate()
    assert law.degenerate_components() == [(1, 3, 0)]
    assert repr(law) == "Degenerate law with mean 3 and variance 0 per digit"


@pytest.mark.parametrize("seed", range(6))
def test_random_laws_fit_the_exact_distribution(seed):
    S, length = regular_sequence(random_transducer(seed, 2 + seed % 5)), 120
    components = S.limit_law().components()
    assert sum(p for p, _, _ in components) == 1

    def second_moment(digits):
        return sum(x**2 * count for x, count in S.distribution(2**digits).items()) / 2**digits

    # The second moment is a quadratic polynomial in the length, up to periodic and to fading parts.
    a, b, c = (second_moment(length + 60 * i) for i in range(3))
    assert abs((a - 2 * b + c) / (2 * 60**2) - sum(p * mean**2 for p, mean, _ in components)) < 1e-4
    if len(components) == 1:
        spread = [second_moment(t) - (S.summatory(2**t) / 2**t) ** 2 for t in (length, length + 60)]
        assert abs((spread[1] - spread[0]) / 60 - components[0][2]) < 1e-4


@pytest.mark.parametrize("make", [MACHINES["mixture"], MACHINES["irrational"], lambda: forked((0, 0), (0, 2000))])
def test_the_histogram_has_area_one(make):
    law = make().limit_law()
    assert loads(dumps(law)) == law
    bars = law.plot(2**40)[0]
    corners = list(zip(bars.xdata, bars.ydata))
    area = sum((right[0] - left[0]) * left[1] for left, right in zip(corners[1::4], corners[2::4]))
    assert abs(area - 1) < 1e-3
