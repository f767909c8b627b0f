"""The explicit constants, against the worst ratios that a search over digits finds in the exact sums."""

from functools import cache

import pytest
from randomized import long_numbers, quietly, random_sequence, random_transducer
from reference import BALLS, sequence
from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_regular import RegularSequenceRing, WeakResultWarning, regular_sequence, regular_sequences
from sage_regular.error_constants import constant, orbits, piece_sums
from sage_regular.expansion import build
from sage_regular.growth.hulls import graded_hull
from sage_regular.number_fields.moduli import Modulus


def b_term(E):
    (term,) = E.error_part().summands
    return term


def worst_ratio(E, truth, base, length=22, width=3):
    """The largest share of the B-term that the error takes, among short numbers and along the worst beginnings."""
    exact, term = E.exact_part(), b_term(E)

    @cache
    def share(N):
        error = abs(BALLS(exact.enclosure(N, prec=200)) - BALLS(truth(N)))
        return float((error / term.bound_at(N)).lower())

    start = int(E.valid_from())
    beam = range(start, start * base + 8)
    worst = max(map(share, beam))
    for _ in range(length):
        beam = sorted((base * N + digit for N in beam for digit in range(base)), key=share)[-width:]
        worst = max(worst, share(beam[-1]))
    return worst


@pytest.mark.parametrize(
    ("S", "of_sums", "seen"),
    [
        (regular_sequences.PascalRhombus(), True, 0.757),
        (regular_sequences.NonAdjacentFormWeight(), True, 0.910),
        (regular_sequences.SumOfDigits(10), False, 3.91),
        (regular_sequences.Stern(), True, 0.490),
    ],
)
def test_known_constants_are_within_three_times_the_worst_ratio(S, of_sums, seen):
    E = (S.asymptotic_summatory if of_sums else S.asymptotic)(explicit_error=True)
    assert seen <= b_term(E).coefficient <= 3 * seen
    assert 1 / 3 <= worst_ratio(E, S.summatory if of_sums else S.__getitem__, S.parent().k) <= 1


@pytest.fixture
def no_short_numbers(monkeypatch):
    """Leave all but the shortest numbers to the proof for long ones, and follow a single low digit."""
    monkeypatch.setattr(constant, "_SHORT_NUMBERS", 8)
    monkeypatch.setattr(constant, "_LOW_WORDS", 2)
    monkeypatch.setattr(build, "bounded_constant", lambda *_: None)


@pytest.mark.campaign(quick=5)
@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 8, 9, 11, 13, 15, 20, 21, 22, 24])
@pytest.mark.usefixtures("no_short_numbers")
def test_the_bound_for_long_numbers_holds_by_itself(seed):
    S = random_sequence(seed)
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    assert E.is_exact() or worst_ratio(E, S.summatory, S.parent().k, length=10, width=2) <= 1


@pytest.mark.usefixtures("no_short_numbers")
def test_the_tail_of_a_slow_piece_counts(monkeypatch):
    # The eigenvalue 9/10 is barely below the rate 1, and the digits 1010... let all its powers add up.
    def expansion():
        S = RegularSequenceRing(3, QQ)([[[1]], [[QQ(9) / 10]], [[-1]]], [1], [1])
        return S.asymptotic_summatory(explicit_error=True), S.summatory, 3

    monkeypatch.setattr(piece_sums, "_MOST_FOLLOWED_ROWS", 0)
    assert worst_ratio(*expansion()) <= 1
    monkeypatch.setattr(piece_sums, "tail_weight", lambda *_: BALLS.base()(0))
    assert worst_ratio(*expansion()) > 1


@pytest.mark.usefixtures("no_short_numbers")
def test_the_block_with_the_leading_digit_counts(monkeypatch):
    # The summand at 0 is large. It is a slow piece beside the rate 11/10, and only the leading digit adds it.
    def share():
        S = RegularSequenceRing(2, QQ)([[[1, 0], [0, 1]], [[0, 0], [0, -QQ(11) / 10]]], [1000, 1], [1, 1])
        term = b_term(S.asymptotic_summatory(explicit_error=True))
        return max(float(abs(S.summatory(N)) / term.bound_at(N)) for N in range(8, 40))

    monkeypatch.setattr(constant, "_largest_short_ratio", lambda *_: BALLS.base()(0))
    assert share() <= 1
    monkeypatch.setattr(piece_sums.GroupBound, "_top_block", lambda *_: BALLS.base()(0))
    assert share() > 1


@pytest.mark.parametrize("name", ["naf_weight", "two_components", "pascal_rhombus", "avoids_11"])
@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.usefixtures("no_short_numbers")
def test_without_polytopes_the_bound_still_holds(name, apart, monkeypatch):
    monkeypatch.setattr(constant.HullOrbit, "find", lambda *_: None)
    if apart:
        monkeypatch.setattr(constant, "_MOST_FOR_ONE_GROUP", 0)
    S = sequence(name)
    assert worst_ratio(S.asymptotic_summatory(explicit_error=True), S.summatory, 2, length=10) <= 1


def test_a_large_machine():
    S = regular_sequence(random_transducer(1, 40))
    assert worst_ratio(S.asymptotic_summatory(explicit_error=True), S.summatory, 2, length=4, width=1) <= 1


@pytest.mark.campaign(quick=2)
@pytest.mark.parametrize(
    ("expansion", "seen", "factor"),
    [
        (lambda **options: regular_sequences.Mergesort().asymptotic(precision=1, **options), 0.999, 3),
        (lambda **options: regular_sequence("f(0)=0, f(n)=3f(floor(n/4))+n^2").asymptotic(**options), 5.53, 3),
        (lambda **options: regular_sequence(random_transducer(1, 5)).asymptotic_variance(**options), 30.3, 30),
    ],
)
def test_textbook_constants(expansion, seen, factor):
    E = expansion(explicit_error=True)
    function = E._subject.function()
    share = worst_ratio(E, lambda N: function(N, 200), E.valid_from(), length=12, width=1)
    assert seen <= b_term(E).coefficient <= factor * seen and 1 / factor <= share <= 1


def test_an_orbit_whose_limits_must_all_be_stretched():
    # An earlier release printed 8.89; the short numbers reach 7.94.
    assert 7.94 < b_term(random_sequence(41).asymptotic_summatory(explicit_error=True)).coefficient <= 8.89


def test_the_numbers_before_a_late_start_count(monkeypatch):
    # With a tiny constant for the long numbers, all of the B-term comes from the short ones.
    monkeypatch.setattr(build, "_constant_and_start", lambda _, __, least: (BALLS.base()(2) ** -20, least))
    E = regular_sequences.NewmanCoquet().asymptotic_variance(explicit_error=True)
    function, exact, term = E._subject.function(), E.exact_part(), b_term(E)
    errors = {N: abs(BALLS(exact.enclosure(N)) - BALLS(function(N, 100))) for N in range(E.valid_from(), 32)}
    assert E.valid_from() == 2 and 0.99 < max(float(own / term.bound_at(N)) for N, own in errors.items()) <= 1


@pytest.mark.parametrize("power", [1, 2])
def test_boxes_hold_the_vectors_of_a_machine(power):
    envelope = regular_sequence(random_transducer(7, 5))._engine.power(power).analysis(10**4).envelopes.unminimized
    rows = identity_matrix(BALLS, envelope.rep.dimension)
    majorants = orbits.BoxOrbit.find(envelope).majorants(rows)
    for n in [*range(20), *long_numbers(0, 2, 300)]:
        length, column = ZZ(n).nbits(), envelope.rep.value(n).list()
        bounds = [
            sum(c * max(0, length + own.offset) ** e for e, c in enumerate(own.coefficients)) for own in majorants
        ]
        assert not any(abs(entry) > bound for entry, bound in zip(column, bounds, strict=True))
    assert max(bounds) < 2 * (3 * length) ** power


def test_a_hull_grows_like_the_orbit():
    # The first entry adds up the digits, each times the second entry.
    hull = graded_hull(
        [matrix(QQ, [[1, r], [0, 1]]) for r in range(3)], Modulus(1), 1, matrix(BALLS, [[0], [1]]), 10**5
    )
    slope = sum(max(abs(x).upper() for x in vertices.list()[: vertices.ncols()]) for e, vertices in hull.polytopes if e)
    assert 2 <= slope / hull.block_length < 2.1
    assert graded_hull([matrix(QQ, [[1, 1], [0, 1]])], Modulus(1), 0, matrix(BALLS, [[0], [1]]), 10**4) is None


def test_an_exponent_from_an_inexact_rate_comes_with_a_warning():
    A = matrix(QQ, [[3, 0], [1, 3]])
    B = matrix(QQ, [[3, -3], [0, -1]])
    S = RegularSequenceRing(4, QQ)([A, B, -A, -B], [1, 0], [1, 1], allow_degenerated_sequence=True)
    with pytest.warns(WeakResultWarning, match="exponent of the error term may not be the least"):
        weak = S.asymptotic_summatory(budget=50)
    assert weak.error_part() != S.asymptotic_summatory().error_part()
