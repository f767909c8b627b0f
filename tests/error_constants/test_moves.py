"""B-terms outside an integer base, where the terms move from the position to the rank; against exact sums."""

import pytest
from random_systems import SYSTEMS, periodic_numbers, random_sequence
from randomized import quietly
from sage.combinat.words.morphism import WordMorphism
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences
from sage_regular.balls.norms import BOUNDS
from sage_regular.error_constants import constant, systems
from sage_regular.expansion import build

PISOT = [
    SYSTEMS["Fibonacci"],
    SYSTEMS["Pell"],
    numeration_systems.Tribonacci(),
    SYSTEMS["period 2"],
    SYSTEMS["dead ends"],
]


def worst_share(S, numbers):
    """Return the largest share of the B-term that the error takes."""
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    function, shares = E._subject.function(), [0]
    for N in (N for N in numbers if E.valid_from() <= N and not E.is_exact()):
        bits = 40 + 2 * int(N).bit_length()
        error = function(N, bits) - sum(term.enclosure(SR(N), bits) for term in E._exact_terms())
        shares.append(float((abs(error) / E._b_terms()[0].bound_at(N)).lower()))
    return max(shares)


@pytest.mark.parametrize(
    ("S", "share"),
    [
        (regular_sequences.SumOfDigits(SYSTEMS["Fibonacci"]), 1 / 3),
        (regular_sequence(WordMorphism("a->ab,b->ac,c->a"), outputs={"a": 1, "b": 0, "c": 0}), 0.9),
    ],
)
def test_known_constants_are_sharp(S, share):
    assert share <= worst_share(S, range(2, 100)) <= 1


@pytest.fixture
def only_long_numbers(monkeypatch):
    """Leave the ratios of all numbers from the returned one on to the proof for long words."""
    monkeypatch.setattr(systems, "_SHORT_VALUES", 50)
    monkeypatch.setattr(systems, "_short_ratio", lambda *_: BOUNDS.zero())
    monkeypatch.setattr(build, "bounded_constant", lambda *_: None)
    return 50


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("seed", range(25))
def test_the_bound_for_long_words_holds_by_itself(seed, only_long_numbers):
    system = PISOT[seed % len(PISOT)]
    numbers = [*range(only_long_numbers, only_long_numbers + 30), *periodic_numbers(system, seed, 8, length=24)]
    assert worst_share(random_sequence(system, seed), numbers) <= 1


def test_the_rest_of_a_move_counts(only_long_numbers, monkeypatch):
    """The sum is a single piece, so the whole error is its move. One low digit decides little of that."""

    def share():
        S = RegularSequenceRing(SYSTEMS["Fibonacci"], QQ)([[[1, 1], [0, 0]], [[0, 0], [2, 0]]], [2, 1], [1, 0])
        return worst_share(S, range(only_long_numbers, 120))

    monkeypatch.setattr(constant, "_LOW_WORDS", 1)
    assert share() <= 1
    monkeypatch.setattr(systems, "rest_of_moves", lambda *_: (BOUNDS.zero(), 200))
    assert share() > 1
    # If only one digit after the point is followed, the change within the cells at the ends must make up for it.
    monkeypatch.setattr(systems, "rest_of_moves", lambda *_: (BOUNDS.zero(), 1))
    assert share() <= 1
