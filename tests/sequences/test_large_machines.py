"""The argument ``precision``, and the sparse method for large machines, against the full analysis and exact sums."""

import operator
from copy import copy
from itertools import islice
from random import Random

import numpy as np
import pytest
from random_machines import periodic_transducer, random_automaton, transducer_of
from randomized import long_numbers, quietly, random_sequence, random_transducer

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences
from sage_regular.analysis import large
from sage_regular.analysis.mixing import Contraction, contractions_of
from sage_regular.representations import evaluation, sparse_systems
from sage_regular.representations.layers import layers_of
from sage_regular.representations.representation import as_sparse
from sage_regular.representations.sparse_systems import SparseSystem
from sage_regular.sequences import machines, sparse_method
from sage_regular.support import limits, progress

# isort: split
from sage.combinat.finite_state_machine import Transducer
from sage.matrix.constructor import matrix
from sage.misc.persist import dumps, loads
from sage.modules.free_module_element import vector
from sage.rings.complex_arb import CBF
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField, QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField


@pytest.fixture
def all_large(monkeypatch):
    """Treat every sequence as large."""
    monkeypatch.setattr(sparse_method, "LEAST_DIMENSION", 0)


def took_short_cut(expansion):
    return bool(expansion._atoms()) and not any(atom.analysis.decomposition.is_whole for atom in expansion._atoms())


@pytest.mark.parametrize("seed", range(2, 6))
def test_precision_truncates(seed):
    for method in ("asymptotic_summatory", "asymptotic_mean", "asymptotic"):
        whole = quietly(getattr(random_sequence(seed), method))
        for precision in range(4):
            assert quietly(getattr(random_sequence(seed), method), precision=precision) == whole.truncate(precision)


@pytest.mark.parametrize("precision", [0, 1, 3])
def test_precision_counts_the_terms_that_survive(precision):
    S, other = regular_sequences.SumOfDigits(2), regular_sequences.BlockCount([1, 1])
    zeckendorf = regular_sequences.SumOfDigits(numeration_systems.Fibonacci())
    calls = [
        S.asymptotic_variance,
        regular_sequence(random_transducer(2, 3)).asymptotic_variance,
        lambda **options: S.asymptotic_moment(3, **options),
        lambda **options: S.asymptotic_moment(3, central=True, **options),
        lambda **options: S.asymptotic_covariance(other, **options),
        zeckendorf.asymptotic_summatory,
        zeckendorf.asymptotic_variance,
    ]
    for call in calls:
        assert call(precision=precision) == call().truncate(precision)


@pytest.mark.campaign(quick=2)
@pytest.mark.parametrize("precision", [0, 1])
@pytest.mark.parametrize(
    "build",
    [
        lambda: regular_sequences.SumOfDigits(3),
        lambda: regular_sequences.SumOfDigits(numeration_systems.Fibonacci()),
        lambda: regular_sequence(random_transducer(3, 3)),
        lambda: random_sequence(3),
    ],
)
def test_b_terms_cover_the_omitted_terms(build, precision):
    S = build()
    E, whole = (quietly(S.asymptotic_summatory, explicit_error=True, precision=m) for m in (precision, None))
    assert len(E._exact_terms()) == min(precision, len(whole._exact_terms()))
    for N in [*range(E.valid_from(), 20), *long_numbers(1, 2, 30)]:
        assert E.enclosure(N).overlaps(RealBallField(300)(S.summatory(N)))


def test_b_term_of_a_variance():
    S = regular_sequences.SumOfDigits(2)
    E = S.asymptotic_variance(explicit_error=True, precision=1)
    assert len(E._exact_terms()) == 1
    for N in range(E.valid_from(), 40):
        values = [ZZ(n).popcount() for n in range(N)]
        assert QQ(sum(x * x for x in values)) / N - (QQ(sum(values)) / N) ** 2 in E.enclosure(N)


@pytest.mark.parametrize(("bad", "error"), [(-1, ValueError), (1.5, TypeError), ("2", TypeError), (True, TypeError)])
def test_bad_precision(bad, error):
    S = regular_sequences.SumOfDigits(2)
    for method in (S.asymptotic, S.asymptotic_summatory, S.asymptotic_mean, S.asymptotic_variance):
        with pytest.raises(error, match="precision"):
            method(precision=bad)


def test_large_terms_need_no_search(monkeypatch):
    monkeypatch.setattr("sage_regular.analysis.envelopes.bound_growth", None)
    S = regular_sequence(random_transducer(1, 12))
    assert len(S.asymptotic_summatory(precision=2)._exact_terms()) == 2


MACHINES = {
    "random": lambda: random_transducer(1, 9),
    "base 3": lambda: random_transducer(2, 7, base=3),
    "period 2": lambda: periodic_transducer(1, [2]),
    "periods 1, 2 and 3": lambda: periodic_transducer(2, [1, 2, 3]),
    "period 4": lambda: periodic_transducer(3, [4], base=3),
    "automaton": lambda: random_automaton(4, 9),
}


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.campaign(quick=2)
def test_the_sparse_method_agrees_with_the_full_analysis(name, all_large):
    S = regular_sequence(MACHINES[name]())
    count, base = 1 if name == "automaton" else 2, S.parent().k
    top, whole = S.asymptotic_summatory(precision=count), S.asymptotic_summatory()
    assert took_short_cut(top)
    assert top.exact_part() == whole.truncate(count).exact_part()
    assert top._terms()[-1].growth >= whole._terms()[count].growth
    ours, theirs = top.fluctuation(base, 0), whole.fluctuation(base, 0)
    assert ours.period() == theirs.period()
    for own, other in zip(*(Phi.fourier_coefficients([0, 1, 2, 3, -7], 70) for Phi in (ours, theirs))):
        assert own.overlaps(other) and own.rad() < 1e-18
    value = ours(QQ(4) / 3)
    assert value.overlaps(theirs(QQ(4) / 3)) and value.rad() < 1e-13


def test_leading_fluctuations_are_like_all_others(all_large):
    S = regular_sequence(MACHINES["period 2"]())
    top, theirs = S.asymptotic_summatory(precision=2), S.asymptotic_summatory().fluctuation(2, 0)
    opened = loads(dumps(top))
    ours = opened.fluctuation(2, 0)
    assert opened == top and took_short_cut(opened)
    assert not ours.is_constant() and ours.is_continuous()
    assert top.fluctuation(2, 1).constant_value() == S.expectation_constant()
    assert ours.maximum(prec=8).overlaps(theirs.maximum(prec=8))
    square, other = ((E * E).fluctuation(4, 0) for E in (top, S.asymptotic_summatory()))
    assert square.fourier_coefficient(0).overlaps(other.fourier_coefficient(0))


def test_the_sparse_method_for_a_variance(all_large):
    S = regular_sequence(MACHINES["period 2"]())
    top, whole = S.asymptotic_variance(precision=2), S.asymptotic_variance()
    assert took_short_cut(top)
    assert top.fluctuation(1, 1).constant_value() == whole.fluctuation(1, 1).constant_value() != 0
    assert top.fluctuation(1, 0)(QQ(1) / 3).overlaps(whole.fluctuation(1, 0)(QQ(1) / 3))


@pytest.mark.parametrize(
    "build",
    [
        regular_sequences.RudinShapiro,
        regular_sequences.Stern,
        lambda: regular_sequence(random_transducer(1, 5)),
        lambda: RegularSequenceRing(2, ZZ)([[[1]], [[-1]]], [1], [1]),
        lambda: RegularSequenceRing(3, ZZ)([[[1]], [[0]], [[1]]], [1], [1]),
    ],
)
def test_the_full_analysis_takes_over(build, all_large):
    assert build().asymptotic_summatory(precision=3) == build().asymptotic_summatory().truncate(3)
    assert build().asymptotic(precision=1) == build().asymptotic().truncate(1)


def test_a_period_that_the_values_do_not_show(all_large):
    transitions = [(state, 1 - state, ZZ(digit), ZZ(digit)) for state in (0, 1) for digit in (0, 1)]
    S = regular_sequence(Transducer(transitions, initial_states=[0], final_states=[0, 1]))
    top = S.asymptotic_summatory(precision=2)
    assert took_short_cut(top) and top.fluctuation(2, 0).period() == 1
    assert top.exact_part() == regular_sequences.SumOfDigits(2).asymptotic_summatory()
    Phi = top.fluctuation(2, 0)
    assert CBF(Phi.fourier_coefficient_formula(1)).overlaps(Phi.fourier_coefficient(1))


def test_the_sparse_method_with_three_layers_and_signs(all_large):
    """A leaking block lies between three stochastic ones, of which two have the period 2."""
    half = QQ(1) / 2
    zero, one = (
        [
            [0, 1, 0, 0, 0, 0],
            [1, 0, -digit, 0, 0, 0],
            [0, 0, -half * digit, 2, 0, 0],
            [0, 0, 0, 0, 1, 3 * digit],
            [0, 0, 0, 1, 0, -half * digit],
            [0, 0, 0, 0, 0, 1],
        ]
        for digit in (0, 1)
    )
    S = RegularSequenceRing(2, QQ)([zero, one], [1, 0, 0, 0, 0, 0], [1, 1, 2, 1, 1, 1])
    top, whole = S.asymptotic_summatory(precision=3), S.asymptotic_summatory()
    assert took_short_cut(top) and top.exact_part() == whole.truncate(3).exact_part()
    for log_power in (0, 1):
        ours, theirs = (E.fluctuation(2, log_power).fourier_coefficients([0, 1]) for E in (top, whole))
        assert all(own.overlaps(other) and own.rad() < 1e-12 for own, other in zip(ours, theirs))


def test_no_gap_below_the_leading_eigenvalues(all_large, monkeypatch):
    monkeypatch.setattr(large, "contractions_of", lambda layers: [Contraction(QQ(2))] * len(layers.blocks))
    S = regular_sequence(random_transducer(1, 5))
    top = S.asymptotic_summatory(precision=1)
    assert top.error_part() == top.parent().gen().O()
    # The term of the order N would lie within that error, so it takes the full analysis.
    assert S.asymptotic_summatory(precision=2) == S.asymptotic_summatory().truncate(2)


@pytest.mark.parametrize("seed", range(10))
def test_bound_for_the_other_eigenvalues(seed):
    machine = (
        random_transducer(seed, 30, base=5 if seed == 9 else 2)
        if seed % 2
        else periodic_transducer(seed, [2, 3], width=5)
    )
    rep = regular_sequence(machine)._engine.exact
    moduli = abs(np.linalg.eigvals(np.array(rep.matrix_sum.rows(), dtype=float)))
    largest = moduli[moduli < rep.base - 0.001].max()
    assert largest - 1e-6 <= max(own.rate for own in contractions_of(layers_of(rep))) < min(rep.base, 1.15 * largest)


@pytest.mark.parametrize("field", [QQ, CyclotomicField(3)])
@pytest.mark.parametrize("is_ill_conditioned", [False, True])
def test_sparse_systems(field, is_ill_conditioned):
    random, size = Random(1), 70
    if is_ill_conditioned:
        entries = {(i, i + 1): field(-1) for i in range(size - 1)} | {(i, 0): field(-1) for i in range(size)}
    else:
        entries = {(i, random.randrange(size)): field.gen() / 3 for i in range(size)}
    entries |= {(i, i): field(2 if i else 1) for i in range(size)}
    right = [field(random.getrandbits(200)) / 7 for _ in range(size)]
    solution = SparseSystem(field, size, entries).solve(right)
    assert vector(solution) * matrix(field, size, size, entries) == vector(right)


def test_a_stalled_system_keeps_to_the_limit(monkeypatch):
    size = 30
    entries = {(i, i): QQ(2) for i in range(size)}
    # No step gains so many bits.
    monkeypatch.setattr(sparse_systems, "_LEAST_GAIN", 10**6)
    assert SparseSystem(QQ, size, entries).solve([QQ(1)] * size) == [QQ(1) / 2] * size
    monkeypatch.setattr(limits, "MAX_DIMENSION", size - 1)
    with pytest.raises(ValueError, match=r"30, above the limit of 29 .* ill-conditioned"):
        SparseSystem(QQ, size, entries).solve([QQ(1)] * size)


def test_the_exact_algebra_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    monkeypatch.setitem(progress._settings, "shown", True)
    monkeypatch.setattr("sage_regular.pieces.spectrum._SLOW_DIMENSION", 0)
    regular_sequence(random_transducer(1, 4)).asymptotic_summatory()
    screen = capsys.readouterr().err
    for step in ("invariant space", "characteristic polynomial", "eigenvalues", "growth bounds"):
        assert step in screen


def test_a_large_machine_against_exact_sums():
    S = regular_sequence(random_transducer(1, 200))
    E = S.asymptotic_summatory(precision=2)
    assert took_short_cut(E) and E.fluctuation(2, 1).constant_value() == S.expectation_constant()
    exponent = E._terms()[-1].growth.cartesian_factors()[0].exact.rational
    assert exponent < 0.65
    for N in long_numbers(1, 2, 80)[::4]:
        assert abs(E.exact_part().subs(N=N).n(120) - S.summatory(N)) < 10 * N**exponent
    # The mean of the fluctuation, by the rectangle rule.
    Phi = E.fluctuation(2, 0)
    mean = sum(CBF(Phi(QQ(i) / 8, prec=12)) for i in range(8)) / 8
    assert abs(CBF(Phi.fourier_coefficient(0)) - mean) < QQ(1) / 50


@pytest.mark.parametrize("build", [random_transducer, random_automaton])
def test_a_sparse_sequence_is_like_a_dense_one(build, monkeypatch):
    dense = regular_sequence(build(2, 3))
    monkeypatch.setattr(sparse_method, "LEAST_DIMENSION", 0)
    S = regular_sequence(build(2, 3))
    assert S._engine.exact.is_sparse and not dense._engine.exact.is_sparse
    for own in (S, loads(dumps(S)), copy(S)):
        assert type(own) is type(dense) and own.parent() is dense.parent() and hash(own) == hash(dense)
        assert (own[:40], own.summatory(10**9), own.dimension()) == (
            dense[:40],
            dense.summatory(10**9),
            dense.dimension(),
        )
        assert own[5].parent() is own.summatory(5).parent() is ZZ
        assert type(own.mu) is type(dense.mu) and own.mu is own.mu
        for ours, theirs in zip((own.left, own.right, *own.mu), (dense.left, dense.right, *dense.mu)):
            assert ours == theirs and type(ours) is type(theirs) and ours.is_immutable()
    assert 2 * dense == S + S and S.subsequence(2, 1) == dense.subsequence(2, 1)
    assert S.asymptotic_summatory() == dense.asymptotic_summatory()


@pytest.mark.parametrize("build", [random_transducer, random_automaton])
def test_the_short_cut_needs_no_dense_matrix(build, all_large, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DIMENSION", 5)
    S, count = regular_sequence(build(2, 7)), 1 if build is random_automaton else 2
    assert S.summatory(30) == sum(S[:30]) and str(S).startswith("2-regular sequence")
    E = loads(dumps(S.asymptotic_summatory(precision=count)))
    Phi = E.fluctuation(2, 0)
    assert Phi.fourier_coefficient(0, prec=10).real().lower() < Phi.maximum(prec=3).upper()
    assert len(S.asymptotic_variance(precision=count)._exact_terms()) == count
    assert len(S.asymptotic_moment(3, precision=1)._exact_terms()) == 1
    for call in (lambda: S.mu, lambda: S + S, S.asymptotic_summatory):
        with pytest.raises(ValueError, match=r"above the limit of 5 for all that needs dense matrices.*precision="):
            call()


@pytest.mark.parametrize("build", [random_transducer, random_automaton])
def test_comparisons_need_no_dense_matrix(build, monkeypatch):
    dense = regular_sequence(build(2, 7))
    monkeypatch.setattr(sparse_method, "LEAST_DIMENSION", 0)
    monkeypatch.setattr(limits, "MAX_DIMENSION", 5)
    S, other = regular_sequence(build(2, 7)), regular_sequence(build(3, 8))
    assert S == copy(S) == loads(dumps(S)) == dense == S and {S: 1}[copy(S)] == 1
    assert S and not (S.is_zero() or S.is_trivial_zero() or S.is_degenerated())
    for unequal in (0, QQ(1) / 2, other, None, "S", ZZ, regular_sequences.SumOfDigits(3)):
        assert operator.ne(S, unequal)
    assert regular_sequences.SumOfDigits(2) != S
    assert [S.coefficient_of_n(n) for n in range(40)] == list(islice(S._engine.values(), 40)) == dense[:40]
    assert S[37] in S


def test_entries_without_a_common_ring_are_not_called_unequal(all_large):
    # Both are the binary sum of digits; the roots in the outputs cancel.
    root, i = AA(2).sqrt(), QuadraticField(-1).gen()
    machine = regular_sequence(transducer_of([[(1, root), (1, 1 + root)], [(0, -root), (0, 1 - root)]], [0, -root]))
    other = RegularSequenceRing(2, ZZ)([matrix([[1, 0], [0, 1]]), matrix([[1, i], [0, 1]])], [1, 0], [0, -i])
    assert machine._is_sparse and list(map(QQ, machine[:8])) == list(map(QQ, other[:8]))
    assert machine._equals_without_dense_work(other) is None


def test_comparisons_beyond_the_first_values(all_large, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DIMENSION", 3)

    def runs(length, output):
        """Write the output for each block of so many ones."""
        return regular_sequence(
            transducer_of([[(0, 0), ((i + 1) % length, output * (i == length - 1))] for i in range(length)])
        )

    assert runs(4, 1)[:10] == [0] * 10 and runs(4, 0) == runs(5, 0) == 0 and not runs(4, 0)
    assert runs(4, 1) and runs(4, 1) != runs(5, 1) and runs(30, 1) != 0
    # Both count the ones, in cycles of different lengths.
    once, twice = (
        regular_sequence(transducer_of([[((i + 1) % m, r) for r in (0, 1)] for i in range(m)])) for m in (3, 6)
    )
    assert once == twice


@pytest.mark.parametrize("is_counted", [True, False])
@pytest.mark.parametrize(("ring", "square", "base"), [(AA, 5, 2), (QQbar, -5, 3)])
def test_sums_of_separately_made_roots(ring, square, base, is_counted, monkeypatch):
    monkeypatch.setattr(machines, "_MOST_COUNTED_BITS", 1000 if is_counted else -1)

    def times(factor):
        table = [[((2 * i + r) % 5, (i + r) % 3 * factor()) for r in range(base)] for i in range(5)]
        return regular_sequence(transducer_of(table, [(i + 1) * factor() for i in range(5)]))

    S, rational = times(lambda: ring(square).sqrt()), times(ZZ.one)
    for N in [*range(30), base**50, 2**201 // 3]:
        total, expected = S.summatory(N), rational.summatory(N) * ring(square).sqrt()
        assert total.parent() is ring and abs(total.n(300) - expected.n(300)) < 1e-20


def test_only_an_automaton_is_its_own_square(all_large):
    automaton = regular_sequence(random_automaton(2, 7))
    assert automaton.dimension() > 7 and automaton._engine.power(2).exact is automaton._engine.exact
    ring = automaton.parent()
    for dense in (regular_sequences.Stern(), regular_sequences.SumOfDigits(2), 2 * automaton):
        square = ring._from_representation(as_sparse(dense._engine.rep))._engine.power(2).exact
        assert list(islice(evaluation.values(square), 20)) == [x**2 for x in dense[:20]]
