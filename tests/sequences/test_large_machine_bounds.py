"""The bounds of the sparse method for large machines, on small machines where exact sums and the full analysis tell."""

import logging

import pytest
from random_machines import periodic_transducer, random_automaton, transducer_of, with_outputs
from randomized import long_numbers, quietly, random_transducer

from sage_regular import regular_sequence, regular_sequences
from sage_regular.analysis.mixing import contractions_of
from sage_regular.balls.norms import BOUNDS
from sage_regular.balls.sparse import as_array
from sage_regular.error_constants import machines
from sage_regular.growth.search import DEFAULT_BUDGET
from sage_regular.inputs.machines.cycles import has_unlike_cycles
from sage_regular.numerics import fourier, machine_cells
from sage_regular.numerics.machine_moments import MachineRecurrence
from sage_regular.pieces import leading
from sage_regular.representations.layers import layers_of
from sage_regular.representations.rational_parts import rational_parts
from sage_regular.representations.representation import Representation
from sage_regular.sequences import sparse_method

# isort: split
from sage.combinat.finite_state_machine_generators import transducers
from sage.matrix.constructor import matrix
from sage.rings.complex_arb import CBF, ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import CyclotomicField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField

from sage_regular.symbolic.expressions import to_ball

HALF = QQ(1) / 2
FOUR_OUTPUTS = transducer_of([[(0, 0), (1, 1)], [(0, 2), (2, 3)], [(1, 1), (0, 0)]])
MACHINES = {
    "random": lambda: random_transducer(1, 5),
    "periods 1 and 2": lambda: periodic_transducer(2, [1, 2]),
    "automaton": lambda: random_automaton(4, 9),
    # The last digit is the state; a leading zero would change the sum.
    "window": lambda: transducer_of([[(0, 0), (1, 1)], [(0, 2), (1, -HALF)]], [0, 30]),
    # The first two states take turns as long as zeros are read.
    "waiting": lambda: transducer_of([[(1, 1), (2, 0)], [(0, 0), (2, 5)], [(2, 0), (2, 1)]]),
    # The rest lives in the first two states, and only then flows into a final component.
    "leaking": lambda: transducer_of([[(0, 0), (1, 0)], [(0, 0), (2, 0)], [(3, 9), (3, 0)], [(2, 0), (3, 0)]]),
    # At n = 1 all output sums are 0, so that only the later outputs make a deviation.
    "balanced": lambda: transducer_of([[(0, -1000), (1, 0)], [(0, 1000), (1, 0)]]),
    # The final components have the scales 0, 1/1000 and 1000.
    "unlike scales": lambda: transducer_of(
        [
            [(1, 0), (2, 1)],
            [(3, 0), (4, 0)],
            [(2, 0), (2, 0)],
            [(3, 0), (3, HALF / 500)],
            [(4, 0), (5, 1000)],
            [(4, -1000), (4, 0)],
        ]
    ),
    "two ones": lambda: transducers.CountSubblockOccurrences([1, 1], [0, 1]),
}


@pytest.fixture(autouse=True)
def all_large(monkeypatch):
    """Treat every sequence as large."""
    monkeypatch.setattr(sparse_method, "LEAST_DIMENSION", 0)


def analysis_of(name):
    ((_, analysis),) = regular_sequence(MACHINES[name]())._engine.sparse_method._analyses(DEFAULT_BUDGET)
    return analysis


def powers_of_rest(analysis, count):
    rows, matrix_sum = [analysis.decomposition.rest], analysis.decomposition.unminimized.matrix_sum.dense_matrix()
    while len(rows) < count:
        rows.append(rows[-1] * matrix_sum)
    return rows


def absolute_product(row, column):
    return sum(abs(a * b) for a, b in zip(row.list(), column))


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("which", ["values", "squares"])
def test_the_scales_bound_the_values(name, which):
    engine = regular_sequence(MACHINES[name]())._engine
    ((_, analysis),) = (engine if which == "values" else engine.power(2)).sparse_method._analyses(DEFAULT_BUDGET)
    unminimized, layers = analysis.decomposition.unminimized, analysis.decomposition.layers
    for n in map(ZZ, [*range(8), 2**9 - 1, 2**10 // 3]):
        value = unminimized.value(n)
        for block in layers.blocks:
            assert max(abs(value[i, 0]) for i in block.coordinates) <= block.scale * (n.nbits() + 1) ** block.layer


@pytest.mark.parametrize(("method", "degree"), [("asymptotic_summatory", 1), ("asymptotic_variance", 2)])
def test_the_bounds_scale_with_the_outputs(method, degree):
    def bounds(c):
        S = regular_sequence(with_outputs(FOUR_OUTPUTS, [0, c, 2 * c, 3 * c]))
        S._analysis = None
        # The first B-term absorbs a fluctuation, and the second has only the other pieces.
        absorbing, E = (getattr(S, method)(precision=m, explicit_error=True) for m in (1, 2))
        Phi = E.fluctuation(2 if degree == 1 else 1, 0)
        balls = absorbing.enclosure(1000), E.enclosure(1000), quietly(Phi, RealBallField(53)(0.3, 0.01))
        return [float(ball.rad()) / float(c) ** degree for ball in balls]

    expected = bounds(ZZ(1))
    for c in (ZZ(10) ** 6, ZZ(10) ** -6):
        assert bounds(c) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(("name", "precision"), [("random", 2), ("window", 1), ("automaton", 1), ("two ones", 2)])
def test_b_terms_hold_the_exact_sums(name, precision):
    S = regular_sequence(MACHINES[name]())
    S._analysis = None
    E = S.asymptotic_summatory(precision=precision, explicit_error=True)
    assert len(E._exact_terms()) == precision and E.valid_from() == 2
    for N in [2, 3, 7, *long_numbers(1, 2, 40)[::4]]:
        assert E.enclosure(N).overlaps(RealBallField(300)(S.summatory(N)))


@pytest.mark.parametrize("name", MACHINES)
def test_the_later_powers_are_bounded(name, monkeypatch):
    """With a single power that is followed, all rests on the bounds for the blocks."""
    monkeypatch.setattr(machines, "_FIRST_POWERS", 1)
    monkeypatch.setattr(machines, "_MOST_POWERS", 1)
    analysis = analysis_of(name)
    rate = analysis.other_moduli + QQ(1) / 20
    scales = analysis.decomposition.layers.scales
    largest = max(absolute_product(row, scales) / rate**j for j, row in enumerate(powers_of_rest(analysis, 30)))
    assert machines._all_powers(analysis, BOUNDS(rate)) >= largest


@pytest.mark.parametrize(
    ("matrices", "row"),
    [
        # All flows into a later block; a block needs unequal weights; a stochastic block forgets after three digits.
        ([[[HALF, 100], [0, HALF]], [[0, 0], [0, 0]]], [1, 0]),
        ([[[0, 1], [QQ(1) / 100, 0]], [[0, 0], [0, 0]]], [1, 0]),
        (
            [[[int(j == (2 * i + r) % 8) for j in range(8)] for i in range(8)] for r in (0, 1)],
            [1, -1, 0, 0, 0, 0, 0, 0],
        ),
    ],
)
def test_the_bounds_for_the_blocks(matrices, row):
    rep = Representation(tuple(matrix(QQ, a) for a in matrices), matrix(QQ, [row]), matrix(QQ, [[1]] * len(row)))
    layers = layers_of(rep)
    contractions = contractions_of(layers)
    rate = max(own.rate for own in contractions) + HALF
    largest = max(absolute_product(rep.left * rep.matrix_sum**j, layers.scales) / rate**j for j in range(10))
    assert machines.later_powers(layers, contractions, as_array(list(map(BOUNDS, row))), BOUNDS(rate)) >= largest


@pytest.mark.parametrize("name", MACHINES)
def test_the_constant_covers_the_sum_over_the_digits(name):
    """The triangle inequality alone, with the exact powers and each entry's largest summand of each length."""
    analysis, length = analysis_of(name), 8
    unminimized, (rate, log_power) = analysis.decomposition.unminimized, analysis.explicit_order
    summands = [
        (unminimized.matrices[0].dense_matrix() * unminimized.value(n)).list() for n in range(2 ** (length - 1))
    ]
    total = 0
    for j, row in enumerate(powers_of_rest(analysis, length)):
        largest = [max(map(abs, entries)) for entries in zip(*summands[: 2 ** (length - j - 1)])]
        total += absolute_product(row, largest)
    growth = rate.ball() ** (length - 1) * ((length - 1) * BOUNDS(2).log()) ** log_power
    assert machines.machine_error_constant(analysis, analysis.explicit_order) * growth > total


@pytest.mark.parametrize(("name", "log_power"), [("two ones", 1), ("window", 1), ("waiting", 2)])
def test_logarithmic_errors(name, log_power):
    S = regular_sequence(MACHINES[name]())
    top = S.asymptotic_summatory(precision=2)
    assert top.error_part() == (top.parent().gen().log() ** log_power).O()
    assert top.error_part() + (S.asymptotic_summatory() - top.exact_part()) == top.error_part()


@pytest.mark.parametrize("explicit_error", [False, True])
def test_no_error_without_other_pieces(explicit_error):
    S = regular_sequence(transducer_of([[(0, 0), (0, 1)]]))
    S._analysis = None
    E = S.asymptotic_summatory(precision=3, explicit_error=explicit_error)
    assert regular_sequences.SumOfDigits(2).asymptotic_summatory() == E and E.is_exact()


def test_the_moments_need_their_tail(monkeypatch):
    S = regular_sequence(MACHINES["random"]())
    expected = S.asymptotic_summatory().fluctuation(2, 0).fourier_coefficient(1)
    monkeypatch.setattr(MachineRecurrence, "_tail_bits", lambda self: 12)
    (ours,) = fourier.coefficients(analysis_of("random").decomposition.pieces[0], 0, [1], 60)
    assert ours.overlaps(expected) and ours.rad() < 1e-3
    # The series was cut early enough to matter.
    assert abs(CBF(ours.mid()) - expected).lower() > 1e-12


@pytest.mark.parametrize("name", ["random", "waiting", "unlike scales"])
@pytest.mark.parametrize("tail_bits", [3, 12])
def test_the_tail_of_the_geometric_series(name, tail_bits, monkeypatch):
    """Each row of the exact inverse lies in the balls, though the series is cut far too early for their midpoints."""
    monkeypatch.setattr(MachineRecurrence, "_tail_bits", lambda self: tail_bits)
    piece, balls = analysis_of(name).decomposition.pieces[0], ComplexBallField(128)
    recurrence = MachineRecurrence(fourier._moments(piece, 0, 1, balls)._equation, balls)
    inverse = ~(1 - piece.decomposition.stepper.matrix_sum.dense_matrix() / 4)
    pairs = [
        pair
        for unit, row in zip(inverse.parent().one().rows(), inverse.rows())
        for pair in zip(recurrence._solve_row(balls(1) / 4, matrix(balls, [unit])).list(), row)
    ]
    assert all(ball.contains_exact(entry) for ball, entry in pairs)
    assert not all(ball.squash().add_error(1e-12).contains_exact(entry) for ball, entry in pairs)


@pytest.mark.parametrize("name", ["random", "periods 1 and 2", "automaton", "window", "balanced", "unlike scales"])
def test_cells_hold_their_deviation(name):
    E = regular_sequence(MACHINES[name]()).asymptotic_summatory(precision=1 if name in ("automaton", "balanced") else 2)
    for fluctuation in (own for atom in E._atoms() for own in atom.piece_fluctuations):
        evaluator = machine_cells.continuous_evaluator(fluctuation, ComplexBallField(128))
        assert isinstance(evaluator, machine_cells.MachineEvaluator)
        for n in (1, 2, 7, 2**70 - 3):
            cell = evaluator.cell(n, 0)
            for m in (2, 5, 8, 11):
                true = evaluator.linear_part(evaluator.cell(16 * n + m, 4), evaluator.balls(0))
                assert true.overlaps(
                    evaluator.with_deviation(cell, evaluator.linear_part(cell, evaluator.balls(m) / 16))
                )


def test_rows_in_fixed_point():
    reals, column = RealBallField(20), [2**40, -(3**20), 7]
    row = [QQ(1) / 3, QQ(-1) / 2**30, QQ(1000) / 7]
    product = machine_cells._RoundedRow(list(map(reals, row))).times(machine_cells._integers(column), 2**41)
    assert product.contains_exact(sum(a * b for a, b in zip(row, column)))


@pytest.mark.parametrize("outputs", [[0, 1, AA(2).sqrt(), AA(3).sqrt()], [1, QQbar.gen(), 0, 2 - QQbar.gen()]])
def test_irrational_outputs(outputs):
    S = regular_sequence(with_outputs(FOUR_OUTPUTS, outputs))
    parts = rational_parts(S._engine.exact)
    assert len(parts) == (3 if outputs[0] == 0 else 2)
    for n in range(9):
        assert (
            sum(b * (part.left * part.value(n))[0, 0] for b, part in parts)
            == (S._engine.exact.left * S._engine.exact.value(n))[0, 0]
        )
    top, whole = S.asymptotic_summatory(precision=2), S.asymptotic_summatory()
    assert not any(atom.analysis.decomposition.is_whole for atom in top._atoms())
    assert QQbar(top.fluctuation(2, 1).constant_value()) == S.expectation_constant()
    assert top.fluctuation(2, 0)(HALF).overlaps(whole.fluctuation(2, 0)(HALF))


@pytest.mark.parametrize("period", [3, 4, 5])
def test_a_component_that_cancels_between_the_parts(period):
    """Each rational part has all conjugate eigenvalues, and the sequence only one of them."""
    root = CyclotomicField(period).gen()
    S = regular_sequence(transducer_of([[((k + 1) % period, 0), ((k + 1) % period, root**k)] for k in range(period)]))
    ours, theirs = (S.asymptotic_summatory(precision=m).fluctuation(2, 0) for m in (1, None))
    assert ours.period() == theirs.period() == period and ours(HALF).overlaps(theirs(HALF))
    assert ours.fourier_coefficient(1).overlaps(theirs.fourier_coefficient(1))
    assert dict(ours.components()).keys() == dict(theirs.components()).keys()
    assert all(Phi(HALF).overlaps(theirs.component(eigenvalue)(HALF)) for eigenvalue, Phi in ours.components())


def test_the_variance_of_irrational_outputs():
    S = regular_sequence(with_outputs(FOUR_OUTPUTS, [1, QQbar.gen(), 0, 2 - QQbar.gen()]))
    V = S.asymptotic_variance(precision=2)
    real, imaginary = (regular_sequence(with_outputs(FOUR_OUTPUTS, own)) for own in ([1, 0, 0, 2], [0, 1, 0, -1]))
    assert V.fluctuation(1, 1).constant_value() == sum(own.limit_law().components()[0][2] for own in (real, imaginary))
    N = ZZ(3) ** 60
    exact = sum(QQbar(own._engine.power(2).sum_below(N)) / N - (own.summatory(N) / N) ** 2 for own in (real, imaginary))
    assert abs(V.exact_part().subs(N=N).n() - exact) < 1e-6


def test_values_have_no_term_if_cycles_differ():
    S = regular_sequence(MACHINES["window"]())
    E, explicit = S.asymptotic(precision=1), S.asymptotic(precision=1, explicit_error=True)
    assert E == S.asymptotic() == E.parent().gen().log().O()
    assert all(explicit.enclosure(n).contains_exact(S[n]) for n in range(2, 70))
    # Here all cycles have the mean 1.
    digits = regular_sequence(transducer_of([[(1, 0), (0, 1)], [(0, 2), (0, 2)]]))
    assert digits.asymptotic(precision=1) == digits.asymptotic().truncate(1)
    assert not has_unlike_cycles(digits._engine.exact_table)


def test_closed_forms_need_no_minimal_representation():
    """Two copies of a machine take turns, and write 7 and -7 on top of its outputs."""
    table = [[(2, 7), (3, 7)], [(2, 7), (3, 8)], [(0, -7), (1, -7)], [(0, -7), (1, -6)]]
    Phi = regular_sequence(transducer_of(table)).asymptotic_summatory(precision=2).fluctuation(2, 0)
    blocks = regular_sequences.BlockCount([1, 1]).asymptotic_summatory().fluctuation(2, 0)
    assert Phi.period() == 2
    assert to_ball(Phi.fourier_coefficient_formula(2), 53).overlaps(blocks.fourier_coefficient(1))


def test_empirical_values_come_from_the_whole_sequence():
    S = regular_sequence(MACHINES["automaton"]())
    (atom,) = S.asymptotic_summatory(precision=1)._atoms()
    assert atom.observed(11, 40).contains_exact(S.summatory(11) / 11)


def test_the_full_analysis_says_why(caplog, monkeypatch):
    monkeypatch.setattr(leading, "_SLOW_DIMENSION", 0)
    with caplog.at_level(logging.WARNING):
        regular_sequence(MACHINES["two ones"]()).asymptotic_summatory(precision=3)
        regular_sequences.Stern().asymptotic_summatory(precision=1)
    assert "gives 2 of the 3 terms" in caplog.text and "does not apply to these matrices" in caplog.text
