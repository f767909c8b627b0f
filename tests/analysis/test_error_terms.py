import pytest
from randomized import long_numbers, quietly, random_sequence, random_transducer, value
from reference import REFERENCE, expansion, sequence
from sage.combinat.finite_state_machine import Transducer
from sage.combinat.finite_state_machine_generators import transducers
from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix, companion_matrix
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

from sage_regular import RegularSequenceRing, WeakResultWarning, regular_sequence, regular_sequences
from sage_regular.analysis.envelopes import Envelopes

INTERVALS = ComplexIntervalField(400)
Seq = RegularSequenceRing(2, QQ)


def assert_holds(E, truth, numbers):
    """The difference obeys the B-term, or is zero if there is none."""
    name, exact = str(E.parent().gen()), E.exact_part()
    bound = sum(term.coefficient * E.parent()(term.growth) for term in E.error_part().summands) + 0 * exact
    for N in numbers:
        if E.valid_from() <= N:
            difference = abs(INTERVALS(exact.subs({name: N})) - INTERVALS(QQbar(truth(N))))
            assert difference.lower() <= INTERVALS(bound.subs({name: N})).real().upper(), N
            assert difference.absolute_diameter() < 1e-30


def assert_summatory(S, seed=0):
    E = quietly(S.asymptotic_summatory, explicit_error=True)
    assert_holds(E, S.summatory, [*range(1, 34), *long_numbers(seed, S.parent().k, 40)])
    return E


@pytest.mark.parametrize("name", REFERENCE)
def test_explicit_errors_of_known_sequences(name):
    E = assert_summatory(sequence(name))
    assert E.exact_part() == expansion(name).exact_part()
    assert E.is_exact() or E.error_part().O() == expansion(name).error_part()


@pytest.mark.parametrize("seed", range(48))
@pytest.mark.campaign(quick=14)
def test_explicit_errors_of_random_sequences(seed):
    assert_summatory(random_sequence(seed), seed)


@pytest.mark.parametrize("seed", [1, 2, 3, 20, 25])
@pytest.mark.parametrize("square", [-1, 2])
@pytest.mark.campaign(quick=4)
def test_explicit_errors_over_number_fields(seed, square):
    field = QuadraticField(square, "a")
    assert_summatory(random_sequence(seed, field, (0, 1, -1, field.gen(), 1 + field.gen(), QQ(1) / 2)), seed)


@pytest.mark.parametrize("seed", range(6))
def test_explicit_errors_of_the_sequence_itself(seed):
    S = random_sequence(2 * seed + 1).partial_sums()
    E = quietly(S.asymptotic, explicit_error=True)
    assert_holds(E, lambda n: value(S, n), [*range(1, 20), *long_numbers(seed, S.parent().k, 30)])


def test_two_components_really_has_a_logarithmic_error():
    S, E = sequence("two_components"), expansion("two_components")
    assert E.error_part() == E.parent().gen().log().O()
    assert abs(E.exact_part().subs(N=2**200 + 1).n(400) - S.summatory(2**200 + 1)) > 90


def test_a_logarithmic_term_and_rates_below_one():
    third = Seq([[[QQ(1) / 3]], [[QQ(1) / 3]]], [1], [1], allow_degenerated_sequence=True)
    assert repr(assert_summatory(third)) == "2 + Phi_0(log(N)/log(2))*N^(log(2/3)/log(2))"
    halves = [matrix(QQ, [[1, 1], [0, 1]]) / 2] * 2
    E = assert_summatory(Seq(halves, [1, 0], [0, 1], allow_degenerated_sequence=True))
    assert [(r, j) for r, j, _ in E.fluctuations()] == [(1, 2), (1, 1), (1, 0)]
    assert E.fluctuation(1, 2).constant_value() == QQ(1) / 4


def test_an_eigenvalue_is_compared_with_its_own_rate():
    # The eigenvalues 3 + sqrt(2) and 3 - sqrt(2) are conjugate, and the second lies below the rate of the first.
    S = Seq([[[1, 0], [0, 1]], [[2, 2], [1, 2]]], [1, 0], [1, 0])
    E = assert_summatory(S)
    assert E.is_exact()
    assert [r for r, _, _ in E.fluctuations()] == [3 + AA(2).sqrt(), 3 - AA(2).sqrt()]


def test_close_moduli_are_told_apart_and_equal_ones_are_merged():
    def diagonal(*blocks):
        second = block_diagonal_matrix([matrix(QQ, block) for block in blocks], subdivide=False)
        return Seq([second.parent().one(), second], [1] * second.nrows(), [1] * second.nrows())

    tiny = QQ(10) ** -30
    E = assert_summatory(diagonal([[2]], [[2 + tiny]]))
    assert [r for r, _, _ in E.fluctuations()] == [3 + tiny, 3]
    # 5, 3 + 4i and 4 + 3i have one modulus, and no quotient of two of them is a root of unity.
    ((r, _, Phi),) = assert_summatory(diagonal([[4]], [[2, -4], [4, 2]], [[3, -3], [3, 3]])).fluctuations()
    assert (r, len(Phi.components())) == (5, 5)
    E = diagonal([[4]], [[2, -4], [4 + tiny, 2]]).asymptotic_summatory()
    assert [len(Phi.components()) for _, _, Phi in E.fluctuations()] == [2, 1]


def test_a_term_just_above_the_error():
    S = Seq([[[1]], [[QQ(10) ** -30]]], [1], [1]) + regular_sequences.ThueMorse(signs=True)
    E = assert_summatory(S)
    assert [r for r, _, _ in E.fluctuations()] == [1 + QQ(10) ** -30]


def test_a_small_budget_gives_a_true_result_and_a_warning():
    S = random_sequence(14)
    with pytest.warns(WeakResultWarning, match="undecided eigenvalues.*budget"):
        E = S.asymptotic_summatory(explicit_error=True, budget=0)
    assert_holds(E, S.summatory, [*range(1, 20), *long_numbers(0, 2)])
    assert len(S.asymptotic_summatory().fluctuations()) > len(E.fluctuations())


def test_the_growth_of_a_conjugate_does_not_silence_the_warning():
    # Only the root near 5 has fast summands, and it is a term. The other pieces are too large to be bounded apart.
    x = QQ["x"].gen()
    A, e = companion_matrix(x**18 - 5 * x**17 - 1), [1] + [0] * 17
    with pytest.warns(WeakResultWarning, match="undecided eigenvalues"):
        Seq([A**0, A], e, e).asymptotic_summatory()


def test_zero_and_finitely_supported_sequences():
    E = Seq.zero().asymptotic_summatory()
    assert (repr(E), E.fluctuations(), E.is_exact()) == ("0", [], True)
    assert repr(Seq.zero().asymptotic_variance()) == repr(Seq.zero().asymptotic()) == "0"
    E = (3 * Seq.one().shift_right(11) + Seq.one()).asymptotic_summatory()
    assert (repr(E), E.valid_from()) == ("4", 16)
    assert (E * E + E.parent().gen()).valid_from() == 16
    with pytest.warns(WeakResultWarning, match="N >= 16"):
        E.subs(N=5)
    assert_summatory(Seq.one().shift_right(37) + regular_sequences.SumOfDigits(2))


def test_mergesort_from_its_recurrence():
    from sage.functions.other import ceil, floor
    from sage.symbolic.function_factory import function

    f, n = function("f"), SR.var("n")
    S = Seq.from_recurrence([f(n) == f(floor(n / 2)) + f(ceil(n / 2)) + n - 1, f(1) == 0], f, n)
    E = S.asymptotic()
    assert repr(E) == "1/log(2)*n*log(n) + Phi_0(log(n)/log(2))*n + 1"
    assert regular_sequences.Mergesort().asymptotic() == E
    assert_holds(E, lambda m: m * (m - 1).bit_length() - 2 ** (m - 1).bit_length() + 1, range(1, 40))


def machine(*transitions):
    states = sorted({t[0] for t in transitions})
    return Transducer([(a, b, ZZ(i), ZZ(o)) for a, b, i, o in transitions], initial_states=[0], final_states=states)


ALTERNATING = machine((0, 1, 0, 0), (0, 1, 1, 1), (1, 0, 0, 0), (1, 0, 1, 0))
TWO_COMPONENTS = machine((0, 1, 0, 0), (0, 2, 1, 0), (1, 1, 0, 1), (1, 1, 1, 1), (2, 2, 0, 0), (2, 2, 1, 0))
PERIOD_THREE = machine((0, 1, 0, 0), (0, 1, 1, 1), (1, 2, 0, 0), (1, 2, 1, 2), (2, 0, 0, 0), (2, 0, 1, -4))


@pytest.mark.parametrize(
    ("name", "S"),
    [
        ("alternating_digits", regular_sequence(ALTERNATING)),
        ("two_components", regular_sequence(TWO_COMPONENTS)),
        ("naf_weight", regular_sequences.NonAdjacentFormWeight()),
    ],
)
def test_known_sequences_as_transducers(name, S):
    assert S.asymptotic_summatory() == expansion(name)
    assert S.asymptotic_summatory().fluctuation(2, 1).constant_value() == S.expectation_constant()


def test_a_final_output_adds_no_logarithm():
    T = machine((0, 0, 0, 1), (0, 1, 1, 0), (1, 1, 0, 0), (1, 1, 1, 2))
    T.state(0).final_word_out = [ZZ(5)]
    E = assert_summatory(regular_sequence(T))
    # The bound for the matrices has one logarithm, and the eigenvalue 1 of the loop adds one.
    assert E.error_part() + (E.parent().gen().log() ** 2).O() == (E.parent().gen().log() ** 2).O()


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.campaign(quick=6)
def test_the_bound_of_the_theorem_at_a_tie(seed, monkeypatch):
    monkeypatch.setattr(Envelopes, "of_sums", lambda *_: None)
    assert_summatory(random_sequence(2 * seed + 1, entries=(-1, 0, 0, 1, 1)), seed)


def test_final_period_three():
    S = regular_sequence(PERIOD_THREE)
    Phi = assert_summatory(S).fluctuation(2)
    assert S.final_period() == Phi.period() == 3
    assert all(not x.contains_zero() for x in Phi.fourier_coefficients(range(4)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.campaign(quick=1)
def test_a_transducer_has_a_term_for_each_eigenvalue_above_one(seed):
    S = regular_sequence(random_transducer(seed, 16))
    E = assert_summatory(S)
    found = {round(float(r), 9) for r, _, _ in E.fluctuations()}
    assert found == {round(abs(complex(z)), 9) for z in S.eigenvalues() if abs(complex(z)) > 1 + 1e-9}


MOMENT_MACHINES = [
    transducers.GrayCode(),
    transducers.CountSubblockOccurrences([1, 0, 1], [0, 1]),
    transducers.CountSubblockOccurrences([2, 2], [0, 1, 2]),
    regular_sequences.NonAdjacentFormWeight().transducer(),
    *(random_transducer(seed, 5, 2 + seed % 2) for seed in range(6)),
]


@pytest.mark.parametrize("T", MOMENT_MACHINES)
@pytest.mark.campaign(quick=2)
def test_leading_constants_agree_with_sage(T):
    S, n = regular_sequence(T), SR.var("n")
    known = T.asymptotic_moments(n)
    for name, E in (("expectation", S.asymptotic_mean()), ("variance", S.asymptotic_variance())):
        r, j, Phi = E.fluctuations()[0]
        assert (r, j, Phi.is_constant()) == (1, 1, True)
        assert Phi.constant_value() == known[name].coefficient(n)


def test_the_non_adjacent_form():
    S = regular_sequences.NonAdjacentFormWeight()
    for sequence_of_weights in (S, sequence("naf_weight")):
        assert repr(sequence_of_weights.asymptotic_mean()).startswith("1/3/log(2)*log(N) + Phi_0(")
        assert repr(sequence_of_weights.asymptotic_variance()).startswith("2/27/log(2)*log(N) ")


def test_different_means_give_a_square_of_the_logarithm():
    r, j, Phi = regular_sequence(TWO_COMPONENTS).asymptotic_variance().fluctuations()[0]
    assert (r, j, Phi.constant_value()) == (1, 2, QQ(1) / 4)


@pytest.mark.parametrize(
    "S",
    [
        *(regular_sequence(T) for T in (ALTERNATING, TWO_COMPONENTS, PERIOD_THREE, *MOMENT_MACHINES[3:7])),
        *(sequence(name) for name in ("stern", "gaussian_twist", "bit_length", "half_per_digit", "rudin_shapiro")),
    ],
)
@pytest.mark.campaign(quick=3)
def test_mean_and_variance_agree_with_brute_force(S):
    values = [QQbar(S[n]) for n in range(1500)]
    numbers = [*range(1, 12), 100, 683, 1024, 1365, 1499]

    def mean(N):
        return sum(values[:N]) / N

    assert_holds(S.asymptotic_mean(explicit_error=True), mean, numbers)
    variance = quietly(S.asymptotic_variance, explicit_error=True)
    assert_holds(variance, lambda N: sum(x.norm() for x in values[:N]) / N - mean(N).norm(), numbers)


@pytest.mark.campaign(quick=0)
def test_the_variance_at_huge_arguments():
    S = regular_sequences.NonAdjacentFormWeight()
    squares = S.hadamard_product(S)
    E = S.asymptotic_variance(explicit_error=True)
    assert_holds(E, lambda N: squares.summatory(N) / N - (S.summatory(N) / N) ** 2, long_numbers(0, 2))


def test_a_product_of_fluctuations_has_values_and_extrema():
    S = regular_sequences.SumOfDigits(2)
    Phi = S.asymptotic_variance().fluctuation()
    variance = QQ(sum(S[n] ** 2 for n in range(11))) / 11 - (S.summatory(11) / 11) ** 2
    u = SR(11).log() / SR(2).log()
    assert Phi(u).overlaps(Phi(u).parent()(variance - u / 4))
    assert Phi.minimum(prec=10) < Phi(u) < Phi.maximum(prec=10)
    assert Phi.minimum(prec=10) < Phi.fourier_coefficient(0).real() < Phi.maximum(prec=10)


def test_a_b_term_starts_no_earlier_than_the_exact_terms():
    signs, late = regular_sequences.ThueMorse(signs=True), 1000 * Seq.one().shift_right(100)
    E = late.asymptotic_summatory()
    total = E * E.parent().gen() + signs.asymptotic_summatory(explicit_error=True)
    for result in (total, (signs + late).asymptotic_variance(explicit_error=True), E.B(valid_from=2)):
        assert repr(result).endswith("N >= 128)")
    with pytest.raises(ValueError, match="only holds from 128"):
        expansion("stern").parent()(E)


@pytest.mark.parametrize("sign", [1, -1])
def test_irrational_eigenvalues_beside_a_vanishing_rate(sign):
    fibonacci = matrix(QQ, [[1, 1], [1, 0]])
    S = Seq([fibonacci, sign * fibonacci], [1, 0], [1, 0], allow_degenerated_sequence=True)
    E = assert_summatory(S)
    assert sign < 0 or E.fluctuation().maximum() > E.fluctuation().minimum()


def test_the_period_of_a_product():
    def variance(entry):
        S = RegularSequenceRing(2, QQbar)([[[entry]]] * 2, [1], [1], allow_degenerated_sequence=True)
        return S.asymptotic_variance().fluctuation()

    assert variance(-1).period() == 1
    Phi = variance((3 + 4 * QQbar.gen()) / 5)
    assert repr(Phi) == "Fluctuation with products in base 2"
    # The variance is 1 - |mean|^2, in which the angles of the eigenvalue and of its conjugate cancel.
    assert Phi.period() == 1
    assert Phi(QQ(1) / 3).overlaps(Phi(QQ(4) / 3))
