"""The bounds for the rank less the position, against counts of words and exact sums."""

import pytest
from random_systems import SYSTEMS, from_transitions
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField

from sage_regular import RegularSequenceRing, regular_sequences
from sage_regular.balls.norms import BOUNDS
from sage_regular.error_constants import systems
from sage_regular.number_fields.moduli import Modulus

REALS = RealBallField(300)
# Beside the binary words there is a branch with three digits that ends after 12 of them. So the ranks bulge late.
LATE_BULGE = from_transitions(
    [(0, 0, 0), (0, 1, 1), (1, 1, 0), (1, 1, 1), (0, 2, 2), *((s, s + 1, r) for s in range(2, 13) for r in range(3))]
)
# Here the words branch in two ways, but for four digits in one way and then in four ways. So the ranks dip late.
BRANCHES = [2] * 7 + [1] * 4 + [4] * 4 + [2]
LATE_DIP = from_transitions(
    [(0, 0, 0), (0, 1, 1), *((s, min(s + 1, 16), r) for s, ways in enumerate(BRANCHES, 1) for r in range(ways))]
)


def arguments_of(name, S, monkeypatch):
    """Return what a function of ``systems`` is first called with, on the way to the B-term of a sum."""

    def stop(*arguments):
        raise InterruptedError(arguments)

    with monkeypatch.context() as patch, pytest.raises(InterruptedError) as stopped:
        patch.setattr(systems, name, stop)
        patch.setattr(systems, "_SHORT_VALUES", 0)
        patch.setattr(systems, "follow_moves", lambda *_: None)
        S.asymptotic_summatory(explicit_error=True)
    return stopped.value.args[0]


def at_length(summand, length):
    return summand.coefficient * length**summand.power * summand.rate.ball() ** (length - 1)


@pytest.mark.parametrize("system", [*map(SYSTEMS.get, ["Fibonacci", "thin branch", "not Pisot"]), LATE_BULGE, LATE_DIP])
def test_the_displacement_is_bounded(system, monkeypatch):
    numeration, distance, first_length = arguments_of("_RankScale", regular_sequences.SumOfDigits(system), monkeypatch)
    rate, scales = REALS(system.growth_rate()), [systems._RankScale(numeration, distance, first_length)]
    # So early, the bound for the displacement is not yet small, and the weights must bound the ranks.
    monkeypatch.setattr(systems, "_MOST_LENGTH", 0)
    scales.append(
        systems._RankScale(numeration, systems._LengthBound(10**6 * distance.coefficient, 1, distance.rate), 2)
    )
    for N in [*range(numeration.first_rank(first_length), 50), *map(numeration.first_rank, [*range(3, 16), 40, 61])]:
        word = numeration.word_of(N)
        length, position = numeration.length(word), numeration.place(word, REALS).start
        assert abs(N - position) < at_length(distance, length)
        for scale in scales:
            quotients = [x / rate ** (length - 1) for x in (N, position)]
            assert not any(x < scale.least or x > scale.most for x in quotients)
            assert not REALS(N).log() < scale.log_per_digit * length


def test_a_move_covers_the_whole_displacement(monkeypatch):
    """Here ``left`` is an eigenvector, so exact sums give the piece at the positions of two ranks."""
    system = SYSTEMS["Fibonacci"]
    S = RegularSequenceRing(system, QQ)([[[1, 1], [0, 0]], [[0, 0], [2, 0]]], [2, 1], [1, 0])
    analysis, move, _, scale, first_length = arguments_of("_of_move", S, monkeypatch)
    # The summands are largest near this word. In this system, each rank is within 1 of its position.
    N, step = system.value([0, 1] * 40), 10**6
    distance = systems._LengthBound(BOUNDS(step + 2), 0, Modulus(1))
    bound = sum(at_length(own, 80) for own in systems._of_move(analysis, move, distance, scale, first_length))
    assert S.summatory(N) - S.summatory(N - step) < bound
