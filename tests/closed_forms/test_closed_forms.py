"""Formulas against published ones, against certified balls, and against exact values of the sequences."""

from random import Random

import mpmath
import pytest
from randomized import quietly, random_sequence, random_transducer

from sage_regular import RegularSequenceRing, WeakResultWarning, numeration_systems, regular_sequence, regular_sequences
from sage_regular.closed_forms import certificates, elementary, fourier, guard
from sage_regular.closed_forms.chains import exact_chain
from sage_regular.closed_forms.periodic import PeriodicRows

# isort: split
from sage.functions.gamma import gamma
from sage.functions.log import log
from sage.functions.transcendental import hurwitz_zeta, stieltjes, zeta
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads
from sage.rings.complex_arb import ComplexBallField
from sage.rings.infinity import Infinity
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.symbolic.constants import I, euler_gamma, pi
from sage.symbolic.ring import SR

from sage_regular.symbolic.expressions import to_ball

u, l = SR.var("u"), SR.var("l")
BALLS = ComplexBallField(150)
HALF = QQ(1) / 2


def close(formula, value, bits=110):
    """The formula is evaluated as a user would do it."""
    other = BALLS(value.n(150)) if hasattr(value, "variables") else BALLS(value)
    return bool(abs(BALLS(formula.n(150)) - other) < QQ(2) ** -bits * (1 + abs(other)))


def chi(base):
    return 2 * pi * I * l / log(SR(base))


def of_text(text):
    return regular_sequence(text).asymptotic()


def varying(expansion):
    found = [Phi for _, _, Phi in expansion.fluctuations() if not Phi.is_constant()]
    assert found
    return found


def check_coefficients(Phi, indices=(3, -2)):
    general = Phi.fourier_coefficient_formula(l)
    mean, *balls = Phi.fourier_coefficients([0, *indices], prec=120)
    assert close(Phi.fourier_coefficient_formula(0), mean)
    for index, ball in zip(indices, balls):
        assert close(general.subs(l=index), ball)
    assert close(Phi.fourier_coefficient_formula(indices[0]), balls[0])
    return general


def check_values(Phi):
    formula = Phi.closed_form(u)
    length = 5 if Phi.period() is Infinity else Phi.period()
    for point in (0, QQ(1) / 7, length * QQ(6) / 7):
        assert close(formula.subs(u=point), Phi(point, prec=120))
    return formula


def check_published(Phi, general, mean):
    formula = check_coefficients(Phi)
    assert all(close(formula.subs(l=index), general.subs(l=index)) for index in (1, -4))
    assert close(Phi.fourier_coefficient_formula(0), mean)
    return formula


@pytest.mark.parametrize("q", [2, 3, 4, 6, 10, 37])
def test_delange(q):
    Phi = regular_sequences.SumOfDigits(q).asymptotic_summatory().fluctuation()
    general = -(q - 1) * zeta(chi(q)) / (log(SR(q)) * chi(q) * (1 + chi(q)))
    mean = (q - 1) * (log(2 * pi) - 1) / (2 * log(SR(q))) - QQ(q + 1) / 4
    assert (check_published(Phi, general, mean) - general).is_trivial_zero()
    assert Phi.closed_form(u) is None


def test_gray_code_as_in_flajolet_and_ramshaw():
    Phi = regular_sequences.GrayCodeWeight().asymptotic_summatory().fluctuation()
    general = 2 * hurwitz_zeta(chi(2), HALF / 2) / (log(SR(2)) * chi(2) * (1 + chi(2)))
    mean = (2 * log(gamma(HALF / 2)) - log(pi) - HALF) / log(SR(2)) - QQ(5) / 4
    assert (check_published(Phi, general, mean) - general).is_trivial_zero()


@pytest.mark.parametrize("block, q", [([1, 1], 2), ([1, 0, 1], 2), ([2, 0], 3), ([7], 10), ([1, 2, 3, 4], 10)])
def test_block_counts_as_in_kirschenhofer(block, q):
    Phi = regular_sequences.BlockCount(block, q).asymptotic_summatory().fluctuation()
    width = QQ(q) ** -len(block)
    start = sum(digit * q**i for i, digit in enumerate(reversed(block))) * width
    difference = hurwitz_zeta(chi(q), start) - hurwitz_zeta(chi(q), start + width)
    mean = (log(gamma(start) / gamma(start + width)) - width) / log(SR(q)) - width * (len(block) - HALF)
    check_published(Phi, difference / (log(SR(q)) * chi(q) * (1 + chi(q))), mean)


@pytest.mark.parametrize("block, q", [([0], 2), ([0, 0], 3), ([0, 1, 0], 2)])
def test_blocks_that_start_with_zero(block, q):
    for Phi in varying(regular_sequences.BlockCount(block, q).asymptotic_summatory()):
        check_coefficients(Phi)


@pytest.mark.parametrize("seed", range(4))
def test_random_weights_of_blocks(seed):
    random = Random(seed)
    q = random.choice([2, 3, 4, 6])
    blocks = [[random.randrange(q) for _ in range(random.randint(1, 3))] for _ in range(3)]
    S = sum(random.randint(1, 5) * regular_sequences.BlockCount(block, q) for block in blocks)
    check_coefficients(S.asymptotic_summatory().fluctuation(q, 0))


def test_the_non_adjacent_form_has_steps_at_sixths():
    Phi = regular_sequences.NonAdjacentFormWeight().asymptotic_summatory().fluctuation()
    formula = check_coefficients(Phi)
    # The digit k is not zero if the fractional part of n / 2^(k+2) lies in [1/6, 1/3) or in [2/3, 5/6).
    steps = sum(sign * hurwitz_zeta(chi(2), QQ(n) / 6) for sign, n in ((1, 1), (-1, 2), (1, 4), (-1, 5)))
    denominator = log(SR(2)) * chi(2) * (1 + chi(2))
    assert close(formula.subs(l=5), (steps / denominator).subs(l=5))
    assert (formula - hurwitz_zeta(chi(2), QQ(1) / 6) / denominator).is_trivial_zero()


def test_mergesort_and_josephus():
    Phi = regular_sequences.Mergesort().asymptotic().fluctuation()
    assert (check_values(Phi) - (1 - u - 2 ** (1 - u))).is_trivial_zero()
    check_published(Phi, 1 / (log(SR(2)) * chi(2) * (1 + chi(2))), HALF - 1 / log(SR(2)))
    Phi = regular_sequences.Josephus().asymptotic().fluctuation()
    assert (check_values(Phi) - (2 - 2 ** (1 - u))).is_trivial_zero()
    check_published(Phi, -1 / (log(SR(2)) * (1 + chi(2))), 2 - 1 / log(SR(2)))


@pytest.mark.parametrize("seed", range(12))
def test_random_divide_and_conquer(seed):
    random = Random(seed)
    a = random.choice([1, 1, 2, 3, 4, -2])
    tolls = ["1", "n", "n^2", "floor(n/2)", "floor(n/3)", "ceil(n/4)"][: 2 if seed % 3 == 0 else None]
    toll = " + ".join(f"{random.randint(1, 5)}*{part}" for part in random.sample(tolls, 2))
    text = f"f(n) = {a}*f(floor(n/2)) + {a}*f(ceil(n/2)) + {toll}, f(1) = {random.randint(0, 9)}"
    for Phi in varying(of_text(text.replace("+ -", "- "))):
        check_coefficients(Phi)
        if seed % 3 == 0:
            check_values(Phi)


def test_a_quotient_of_powers_is_one_power():
    Phi = of_text("f(n) = 3f(floor(n/2)) + 3f(ceil(n/2)) + n, f(1) = 1").fluctuation()
    assert (check_values(Phi) - (15 * HALF * 3**-u - 6 * 6**-u)).is_trivial_zero()


ELEMENTARY = {
    "right-continuous": "f(n) = f(floor(n/2)) + 1, f(1) = 1",
    "left-continuous": "f(n) = f(ceil(n/2)) + 1, f(1) = 0",
    "neither": "f(n) = g(n) + h(n), g(n) = 3g(floor(n/2)), h(n) = 3h(ceil(n/2)), g(1) = h(1) = 1, g(3) = 5, h(3) = 1",
    "step at 3/2 in base 3": "f(n) = 3f(floor((n+1)/3)), f(0) = 0, f(1) = 1",
    "step at 5/3 in base 4": "f(n) = 2f(floor((n+1)/4)), f(0) = 0, f(1) = 1, f(2) = 5",
    "early exceptions": "f(n) = f(floor(n/2)) + f(ceil(n/2)) + n, f(1) = 1, f(2) = 7, f(3) = 0, f(5) = 2",
    "negative": "f(n) = -f(floor(n/2)) - f(ceil(n/2)) + 1, f(1) = 1",
    "golden": "f(n) = f(floor(n/2)) + f(floor(n/4)), f(0) = 1",
    "period 3": "f(n) = -f(floor(n/2)) - f(floor(n/4)), f(0) = 1",
    "cubic": "f(n) = f(floor(n/2)) + f(floor(n/8)), f(0) = 1",
    "negative chain": "f(n) = -4f(floor(n/2)) - 4f(floor(n/4)), f(0) = 1",
}


@pytest.mark.parametrize("name", ELEMENTARY)
def test_elementary_formulas_give_the_sequence_itself(name):
    S = regular_sequence(ELEMENTARY[name])
    q, E = S.parent().k, S.asymptotic()
    terms = [(r, j, Phi.closed_form(u), Phi.period()) for r, j, Phi in E.fluctuations()]
    # These include the jumps, and their logarithms are not written as the formulas write them.
    for n in (64, 65, 80, 81, 96, 106, 107, 121, 122, 127):
        x, total = log(SR(n)) / log(SR(q)), 0
        for r, j, formula, period in terms:
            whole = 0 if period is Infinity else period * (len(QQ(n).numerator().digits(q)[1:]) // period)
            total += BALLS(r) ** BALLS(x) * BALLS(x) ** j * BALLS(formula.subs(u=x - whole).n(150))
        assert close(SR(S[n]), total)


@pytest.mark.parametrize("name", ELEMENTARY)
def test_elementary_formulas_and_components_against_balls(name):
    for Phi in varying(of_text(ELEMENTARY[name])):
        assert check_values(Phi).subs(u=HALF).n().parent().is_subring(QQ(1).n().parent())
        if Phi.period() is not Infinity:
            check_coefficients(Phi)
        if Phi.period() != 1:
            _, component = Phi.components()[-1]
            check_values(component)
            check_coefficients(component)


def test_the_value_at_a_step_that_is_not_adic():
    Phi = of_text(ELEMENTARY["step at 3/2 in base 3"]).fluctuation()
    for step in (log(SR(3) / 2) / log(SR(3)), 1 - log(SR(2)) / log(SR(3))):
        assert close(Phi.closed_form(u).subs(u=step), Phi(step, prec=120))
        assert not close(Phi.closed_form(u).subs(u=step), Phi(step, side="right"), bits=10)


def test_a_float_at_a_jump_is_on_the_right_side():
    S = regular_sequence(ELEMENTARY["step at 5/3 in base 4"] + ", f(6) = 1, f(11) = 3")
    formula = S.asymptotic().fluctuation().closed_form(u)
    for n in range(16, 64):
        assert float(formula.subs(u=log(SR(n)) / log(SR(4)) - 2)) * n**0.5 == pytest.approx(S[n])
    # The step is left out of the upper part, where the function is 3^(1 - u).
    formula = of_text(ELEMENTARY["step at 3/2 in base 3"]).fluctuation().closed_form(u)
    for k in range(1, 8):
        step = (log(SR(3 * k)) - log(SR(2 * k))) / log(SR(3))
        assert float(formula(u=step)) == float(formula.substitute({u: step})) == pytest.approx(2 / 3)
        assert float(formula(u=step + QQ(10) ** -30)) == pytest.approx(2)
    assert (loads(dumps(formula)) - formula).is_trivial_zero()


def test_entries_in_a_number_field():
    i = QQbar(I)
    S = RegularSequenceRing(2, QQbar)([[[1 + i]], [[1 + i]]], [1], [1], allow_degenerated_sequence=True)
    Phi = S.asymptotic_summatory().fluctuation()
    assert Phi.period() == 8
    check_values(Phi)
    check_coefficients(Phi, (9, -7, 2))
    weighted = RegularSequenceRing(3, QQbar)([[[1, w], [0, 1]] for w in (0, i, 2)], [1, 0], [0, 1])
    check_coefficients(weighted.asymptotic_summatory().fluctuation())


def test_jumps_at_all_adic_points():
    Phi = of_text("f(n) = 2f(floor(n/2)) + n, f(1) = 1").fluctuation()
    check_published(Phi, zeta(1 + chi(2)) / (log(SR(2)) * (1 + chi(2))), (euler_gamma - 1) / log(SR(2)) + HALF)
    assert Phi.closed_form(u) is None


def test_polynomial_weights_and_repeated_sums():
    digits = regular_sequences.SumOfDigits(2)
    weighted = digits.hadamard_product(regular_sequence("a(0) = 0, a(2n) = 2a(n), a(2n+1) = 2a(n) + 1"))
    for S in (weighted, digits.partial_sums(), regular_sequences.Mergesort()):
        for Phi in varying(S.asymptotic_summatory()):
            check_coefficients(Phi)


def test_a_chain_needs_derivatives_of_zeta():
    Phi = of_text("f(n) = 2f(floor(n/2)) + g(n), g(n) = 2g(floor(n/2)) + n, f(1) = g(1) = 1").fluctuation(2, 0)
    assert "zetaderiv" in str(check_coefficients(Phi))
    assert "stieltjes" in str(Phi.fourier_coefficient_formula(0))
    assert r"\zeta^{(1)}\left(" in latex(Phi.fourier_coefficient_formula(l))


def test_derivatives_of_hurwitz_zeta_are_not_returned():
    E = of_text("f(n) = 2f(floor(n/2)) + g(n), g(n) = 2g(floor(n/2)) + floor((n+1)/3), f(1) = g(1) = 1")
    check_coefficients(E.fluctuation(2, 1))
    assert E.fluctuation(2, 0).fourier_coefficient_formula(l) is None
    assert E.fluctuation(2, 0).fourier_coefficient_formula(0) is None


def test_sums_products_constants_and_parameters():
    merge, josephus = regular_sequences.Mergesort().asymptotic(), regular_sequences.Josephus().asymptotic()
    Phi = (pi * merge + 3 * josephus + merge.parent().gen()).fluctuation(2, 0)
    check_values(Phi)
    check_coefficients(Phi)
    product = (merge * josephus).fluctuation(4, 0)
    assert (check_values(product) - (1 - u - 2 ** (1 - u)) * (2 - 2 ** (1 - u))).expand().is_trivial_zero()
    assert product.fourier_coefficient_formula(l) is None
    constant = merge.fluctuation(2, 1)
    assert (constant.closed_form(u), constant.fourier_coefficient_formula(0)) == (1, 1)
    assert constant.fourier_coefficient_formula(l) == constant.fourier_coefficient_formula(2) == 0
    scaled = (SR.var("a") * josephus).fluctuation()
    assert close(scaled.closed_form(u).subs(a=5, u=HALF), 10 - 5 * SR(2).sqrt())
    assert close(scaled.fourier_coefficient_formula(0).subs(a=5), 10 - 5 / log(SR(2)))


def test_a_parameter_is_not_taken_for_the_variable():
    merge, x = regular_sequences.Mergesort().asymptotic(), SR.var("x")
    with pytest.raises(ValueError, match="u is a parameter"):
        (u * merge).fluctuation().closed_form()
    assert close((u * merge).fluctuation().closed_form(x).subs(u=3, x=HALF), 3 * (HALF - SR(2).sqrt()))
    Phi = (l * merge).fluctuation()
    with pytest.raises(ValueError, match="l is a parameter"):
        Phi.fourier_coefficient_formula()
    expected = 3 * merge.fluctuation().fourier_coefficient(2, prec=120)
    assert close(Phi.fourier_coefficient_formula(x).subs(l=3, x=2), expected)
    assert close(Phi.fourier_coefficient_formula(2).subs(l=3), expected)


def test_the_component_of_a_product():
    ((_, Phi),) = (regular_sequences.Mergesort().asymptotic() ** 2).fluctuation(4, 0).components()
    assert close(check_values(Phi).subs(u=HALF), (HALF - SR(2).sqrt()) ** 2)
    check_coefficients(Phi)


@pytest.mark.parametrize("name", ["PascalRhombus", "Stern", "RudinShapiro", "PascalTriangle", "NewmanCoquet"])
def test_no_formula(name):
    Phi = getattr(regular_sequences, name)().asymptotic_summatory().fluctuation()
    assert Phi.closed_form(u) is Phi.fourier_coefficient_formula(l) is Phi.fourier_coefficient_formula(0) is None


def test_a_large_machine_is_refused_without_the_field_of_an_eigenvalue():
    E = quietly(regular_sequence(random_transducer(1, 40)).asymptotic_summatory)
    for Phi in varying(E):
        assert Phi.closed_form(u) is None
        assert Phi.period() is Infinity or Phi.fourier_coefficient_formula(l) is None
        assert not any("own_field" in vars(p) for atom in Phi._polynomial.atoms for p in atom.pieces if p.degree > 2)


def test_random_sequences():
    found = 0
    for seed in range(1, 40, 2):
        for _, _, Phi in quietly(random_sequence(seed, entries=(0, 1, 1, 2)).asymptotic_summatory).fluctuations():
            if not Phi.is_constant() and Phi.fourier_coefficient_formula(0) is not None:
                check_coefficients(Phi)
                found += 1
    assert found >= 4


def test_wrong_knots_give_no_certificate():
    (atom,) = regular_sequences.NonAdjacentFormWeight().asymptotic_summatory().fluctuation()._polynomial.atoms
    chain = exact_chain(atom.pieces[0], 0)
    periodic = PeriodicRows(chain.rep, 1, 1)
    assert certificates._certified(chain, periodic, [QQ(n) / 3 for n in range(4)], 2) is not None
    assert certificates._certified(chain, periodic, [QQ(n) / 64 for n in range(65)], 2) is None


def test_the_guard_stops_a_wrong_formula(monkeypatch):
    Phi = regular_sequences.Mergesort().asymptotic().fluctuation()
    for module in (elementary, fourier):
        monkeypatch.setattr(module, "symbolic", lambda number: SR(number) + QQ(10) ** -12)
    for call in (Phi.closed_form, Phi.fourier_coefficient_formula, lambda: Phi.fourier_coefficient_formula(0)):
        with pytest.raises(ArithmeticError, match="certified value"):
            call()


def near_the_sum_of_digits(places):
    a = 1 + QQ(10) ** -places
    S = RegularSequenceRing(2, QQ)([[[a, 0], [0, 1]], [[a, 1], [0, 1]]], [1, 0], [0, 1])
    return S.asymptotic_summatory().fluctuation()


@pytest.mark.parametrize("places", [30, 80, 160])
def test_the_guard_adapts_its_precision(places, monkeypatch):
    Phi = near_the_sum_of_digits(places)
    # The huge part of the mean cancels against the next term, and the rest tends to Delange's function.
    mean = Phi.fourier_coefficient_formula(0).n(8 * places) - QQ(10) ** places / 2
    assert float(mean) == pytest.approx(float((log(pi) - 1) / (2 * log(SR(2))) - HALF / 2))
    delange = (-zeta(chi(2)) / (log(SR(2)) * chi(2) * (1 + chi(2)))).subs(l=1)
    assert close(Phi.fourier_coefficient_formula(1), delange, bits=80)
    right = fourier.coefficient
    monkeypatch.setattr(fourier, "coefficient", lambda *arguments: right(*arguments) + QQ(10) ** -15)
    for index in (0, 1):
        with pytest.raises(ArithmeticError, match="certified value"):
            Phi.fourier_coefficient_formula(index)


def test_the_guard_sees_a_tiny_value_and_tells_when_it_cannot():
    tiny = QQ(10) ** -80

    def certified(bits):
        return ComplexBallField(bits)(1 + tiny).log()

    guard.check(log(SR(1 + tiny)), {}, certified, "it")
    with pytest.raises(ArithmeticError, match="certified value"):
        guard.check(2 * log(SR(1 + tiny)), {}, certified, "it")
    with pytest.warns(WeakResultWarning, match="checks the formula"):
        guard.check(SR(1), {}, lambda bits: BALLS(1).add_error(HALF), "it")


def test_stieltjes_constants_are_enclosed():
    N = regular_sequences.Mergesort().asymptotic().parent().gen()
    with mpmath.workdps(40):
        value = BALLS.base_ring()(str(mpmath.stieltjes(1)))
    assert to_ball(stieltjes(SR(1)), 53).overlaps(BALLS(value))
    assert (N * stieltjes(SR(1))).enclosure(1).overlaps(value)
    assert (N * stieltjes(SR(1)).exp()).enclosure(1).overlaps(value.exp())


def test_rounded_constants_are_no_fault():
    merge = regular_sequences.Mergesort().asymptotic()
    for factor in (0.1, BALLS.base_ring()(QQ(1) / 10).add_error(QQ(10) ** -12)):
        Phi = (factor * merge).fluctuation()
        assert float(Phi.closed_form(u).subs(u=HALF).n()) == pytest.approx((0.5 - 2**0.5) / 10)
        assert float(Phi.fourier_coefficient_formula(0).n()) == pytest.approx(float(HALF - 1 / log(SR(2))) / 10)


def test_arguments_and_storage():
    Phi = loads(dumps(regular_sequences.Josephus().asymptotic().fluctuation()))
    x = SR.var("x")
    assert Phi.closed_form().variables() == (u,) and Phi.closed_form(x).variables() == (x,)
    assert close(Phi.fourier_coefficient_formula(10**20), Phi.fourier_coefficient_formula().subs(l=10**20))
    with pytest.raises(TypeError, match="symbolic variable"):
        Phi.closed_form(HALF)
    for bad in (HALF, 1.5, "l", 2 * l):
        with pytest.raises(TypeError, match="must be an integer"):
            Phi.fourier_coefficient_formula(bad)
    with pytest.raises(ValueError, match="no period"):
        of_text("f(n) = f(floor(n/2)) - 3f(floor(n/4)), f(0) = 1").fluctuation().fourier_coefficient_formula(1)


def test_other_numeration_systems_have_constants_only():
    E = regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).asymptotic_summatory()
    (_, _, constant), (_, _, Phi) = E.fluctuations()
    assert Phi.closed_form(u) is Phi.fourier_coefficient_formula(l) is Phi.fourier_coefficient_formula(0) is None
    assert close(constant.closed_form(u), (5 - SR(5).sqrt()) / 10)
