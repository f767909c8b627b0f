from functools import reduce
from itertools import accumulate, product
from math import log10

import pytest
from sage.rings.rational_field import QQ

from sage_regular import regular_sequences
from sage_regular.balls.norms import BOUNDS, ROUGH, working_field
from sage_regular.numerics.cells import ContinuousEvaluator
from sage_regular.numerics.lines import Line
from sage_regular.numerics.narrowing import Subdivision
from sage_regular.numerics.ranges import deviation_ranges
from sage_regular.numerics.values import value_at_integer


def power_of_digit_sum(base, exponent):
    return reduce(lambda a, b: a.hadamard_product(b), [regular_sequences.SumOfDigits(base)] * exponent)


def only_piece(Phi):
    (own,) = Phi._polynomial.atoms[0].piece_fluctuations
    return own


@pytest.mark.parametrize(
    "find",
    [
        lambda: regular_sequences.BottomUpMergesort().asymptotic().fluctuation(),
        lambda: regular_sequences.SumOfDigits(3).asymptotic_summatory().fluctuation(),
        lambda: power_of_digit_sum(2, 3).asymptotic_summatory().fluctuation(2, 0),
    ],
    ids=["with jumps", "below the top of a chain", "at the foot of a long chain"],
)
def test_the_ranges_hold_the_deviation_of_all_short_words_and_little_more(find):
    own = only_piece(find())
    sums, base, length = own.scaled_sums, own.numeration.base, 5
    ranges = deviation_ranges(sums, own.scaled_envelope.bound.constant, own.is_tie)
    assert sums.curvature.nrows() > 0
    largest = 0
    for index, word in enumerate(product(range(base), repeat=length)):
        change = sums.readout * sums.along(word) - sums.readout
        deviations = change * sums.lift
        assert change - QQ(index) / base**length * sums.slopes == deviations * sums.curvature
        assert all(ROUGH(exact).overlaps(ball) for exact, ball in zip(deviations.list(), ranges.list(), strict=True))
        largest = max(largest, *map(abs, deviations.list()))
    assert max(ball.rad() for ball in ranges.list()) < 3 * largest


@pytest.mark.parametrize("name", ["SumOfDigits", "PascalTriangle"])
def test_looking_ahead_misses_values_without_its_rest(name, monkeypatch):
    own, balls = only_piece(getattr(regular_sequences, name)().asymptotic_summatory().fluctuation()), working_field(128)
    monkeypatch.setattr(Subdivision, "longest", lambda *_: 1)

    def misses():
        evaluator = ContinuousEvaluator(own, balls, own.finer_deviation, looks_ahead=True)
        for n, step in product(range(64, 68), range(1, 32)):
            cell = evaluator.cell(n, 0)
            enclosure = evaluator.with_deviation(cell, evaluator.linear_part(cell, balls(step) / 32))
            yield not enclosure.overlaps(balls(value_at_integer(own, 32 * n + step, 5, 100)))

    assert not any(misses())
    monkeypatch.setattr(ContinuousEvaluator, "_rests", lambda self, *_: [BOUNDS.zero()] * self._rows.nrows())
    assert any(misses())


def test_the_maximum_at_the_foot_of_a_chain_in_base_ten():
    # The sum of s(n)^2 over n < N is N (81/4 u^2 + Phi_1(u) u + Phi_0(u)) for u = log_10 N. Compare N with 10 N.
    sums = [0, *accumulate(sum(map(int, str(n))) ** 2 for n in range(20_000))]
    samples = []
    for N in range(200, 2000):
        u, rests = log10(N), [sums[N * 10**i] / (N * 10**i) - 81 / 4 * (log10(N) + i) ** 2 for i in (0, 1)]
        samples.append(rests[0] - u * (rests[1] - rests[0]))
    found = power_of_digit_sum(10, 2).asymptotic_summatory().fluctuation(10, 0).maximum(prec=10)
    assert max(samples) <= found.upper() and found.lower() < max(samples) + 0.05
    assert found.rad() < 0.02


def test_a_line_without_information_may_be_arbitrarily_high():
    assert Line.flat(ROUGH(1) / ROUGH(0)).highest() > 10**100
