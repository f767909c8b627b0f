"""What a budget buys, and that it bounds the work."""

import math
from itertools import pairwise
from random import Random

import numpy as np
import published_sets
import pytest
from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from test_growth import STERN, check_bound, coupled, exact, hidden, random_matrices

from sage_regular.growth import budget as budgets
from sage_regular.growth import fast_words, length_power, search
from sage_regular.growth.attempts import ExtremalAttempts, extremal_polytope
from sage_regular.growth.bounds import Bound
from sage_regular.growth.budget import Budget
from sage_regular.growth.search import bound_growth
from sage_regular.number_fields.moduli import Modulus
from sage_regular.number_fields.roots import Root


def float_rate(matrices, word):
    product = np.linalg.multi_dot(
        [np.eye(matrices[0].nrows()), *(np.array(matrices[digit].rows(), float) for digit in word)]
    )
    return np.abs(np.linalg.eigvals(product)).max() ** (1 / len(word))


def order(growth):
    return growth.bound.rate, growth.bound.log_power, growth.bound.constant


def seeded_set(seed):
    source = Random(seed)
    matrices = exact(*random_matrices(source, 3 + 2 * (seed % 3), 2, range(-3, 4)))
    if seed % 2:
        couplings = [matrix(QQ, a.nrows(), 2, lambda i, j: source.randint(-1, 1)) for a in matrices]
        return hidden(coupled(matrices, couplings, [4 * a for a in STERN]), seed, 1)
    return matrices


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.campaign(quick=2)
def test_a_larger_budget_is_never_worse(seed, monkeypatch):
    # With a small first pass, these budgets cut off several passes.
    monkeypatch.setattr(search, "DEFAULT_BUDGET", 1500)
    matrices, source = seeded_set(seed), Random(seed)
    results = [
        bound_growth(matrices, units) for units in (0, *(source.randrange(2**n, 2**n * 2) for n in range(6, 14)))
    ]
    for smaller, larger in pairwise(results):
        assert smaller.lower <= larger.lower and order(larger) <= order(smaller)
    assert order(results[-1]) < order(results[0])
    for growth in results[::4]:
        check_bound(matrices, growth.bound, growth.word, 8)
        assert float(growth.lower.ball()) == pytest.approx(float_rate(matrices, growth.word), rel=1e-4)


def test_a_longer_search_begins_with_the_steps_of_a_shorter_one(monkeypatch):
    charge, runs = budgets.Limit.charge, []

    def recorded(limit, units):
        charge(limit, units)
        runs[-1].append(units)

    monkeypatch.setattr(budgets.Limit, "charge", recorded)
    for units in (700, 5000, 12_000):
        runs.append([])
        bound_growth(exact(*random_matrices(Random(1), 9, 2, range(-2, 3))), units)
        assert sum(runs[-1]) <= units
    for shorter, longer in pairwise(runs):
        assert 0 < len(shorter) < len(longer) and longer[: len(shorter)] == shorter


def test_a_paused_polytope_goes_on_to_the_same_bound():
    matrices, best = exact(matrix([[3, 0], [1, 3]]) / 5, matrix([[3, -3], [0, -1]]) / 5), [(0,) * 12 + (1,)]
    attempts, pauses = ExtremalAttempts(matrices, best), 0
    while (bound := attempts.advance(Budget(150))) is None and pauses < 200:
        pauses += 1
    assert pauses > 1 and bound.rate == extremal_polytope(matrices, best, Budget(10**5)).rate
    check_bound(matrices, bound, best[0])


@pytest.mark.parametrize(
    "matrices, budget, length",
    [
        (published_sets.overlap_free(), search.DEFAULT_BUDGET, 2),
        (published_sets.euler(21), search.DEFAULT_BUDGET, 1),
        (published_sets.long_product(), 2 * 10**7, 119),
    ],
)
@pytest.mark.campaign(quick=1)
def test_published_sets_become_exact(matrices, budget, length):
    growth = bound_growth(matrices, budget)
    assert growth.is_exact and len(growth.word) == length
    assert float(growth.bound.modulus.ball()) == pytest.approx(float_rate(matrices, growth.word), rel=1e-12)
    check_bound(matrices, growth.bound, growth.word, 6)


def test_daubechies_with_exact_entries():
    growth = bound_growth(exact(*published_sets.daubechies(4)))
    # The Hoelder exponent that Daubechies and Lagarias found.
    assert growth.is_exact and 4 - math.log2(growth.lower.ball()) == pytest.approx(1.6179, abs=1e-4)


def test_long_entries_shorten_the_words_that_are_evaluated(monkeypatch):
    word_rate, lengths = fast_words.word_rate, []

    def recorded(matrices, word, ceiling):
        lengths.append(len(word))
        return word_rate(matrices, word, ceiling)

    monkeypatch.setattr(fast_words, "word_rate", recorded)
    matrices = [a + published_sets.decimals(0, 2, 30_000)[0] / 100 for a in published_sets.long_product()]
    growth = bound_growth(matrices, 10_000)
    assert max(lengths) == 1 and growth.lower < growth.bound.rate


def test_a_sum_of_high_degree_is_rounded_up_for_output():
    terms = [AA(prime) ** QQ((1, 3)) for prime in (2, 3, 5, 7, 11, 13)]
    total = Modulus.sum(Modulus.of(Root.of(term)) for term in terms)
    rounded = Bound(total, 0, 1).modulus
    assert rounded.is_fraction and sum(terms) < rounded.rational < sum(terms) * (1 + QQ(10) ** -6)


def test_the_search_shows_progress(monkeypatch):
    ticks = []
    monkeypatch.setattr(budgets, "tracked", lambda items, description: (ticks.append(item) for item in items))
    bound_growth(exact(*random_matrices(Random(1), 9, 2, range(-2, 3))), 5000)
    assert 3 <= len(ticks) <= 5


@pytest.mark.parametrize(
    ("entries", "is_hopeless"),
    [
        # The product of two different reflections of a line is a translation.
        ([[[-1, 0], [0, 1]], [[-1, 1], [0, 1]]], True),
        ([[[-1, 1], [0, 1]], [[0, 1], [0, 1]]], False),
        # The angle with the cosine 3/5 is irrational.
        ([[["3/5", "-4/5", 1], ["4/5", "3/5", 0], [0, 0, 1]]], True),
        ([[["3/5", "-4/5"], ["4/5", "3/5"]]], False),
        ([[[0, -1, 1], [1, 0, 0], [0, 0, 1]]], False),
    ],
)
def test_hopeless_polytopes_are_recognised(entries, is_hopeless):
    matrices = [matrix(QQ, [list(map(QQ, row)) for row in a]) for a in entries]
    words = [(digit,) for digit in range(len(matrices))]
    assert length_power._looks_hopeless(matrices, words, Modulus(1)) == is_hopeless
