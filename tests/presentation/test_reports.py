"""LaTeX, names and reports: what they say is compared with the public methods, with published values and with TeX."""

import re
import shutil
import subprocess
from fractions import Fraction
from functools import cache
from html.parser import HTMLParser
from random import Random

import mpmath
import pytest
from randomized import quietly, random_sequence, random_transducer
from sage.functions.gamma import log_gamma, psi
from sage.functions.transcendental import hurwitz_zeta, stieltjes, zetaderiv
from sage.functions.trig import arctan2
from sage.misc.latex import latex
from sage.misc.persist import dumps, load, loads
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RBF, RealBallField
from sage.symbolic.constants import I, euler_gamma
from sage.symbolic.ring import SR
from stored_objects import DATA

from sage_regular import RegularSequenceRing, numeration_systems, regular_sequence, regular_sequences
from sage_regular.symbolic.decimals import real_decimal

NAME = "a_b & <b>$x$</b> \\input{y} 100% \\(é Φ\\)\n\n#~^"


def digits():
    return regular_sequences.SumOfDigits(2).asymptotic_summatory()


def named():
    S = regular_sequences.Stern() * 1
    S.rename(NAME)
    return S.asymptotic_summatory(var="my_long__N", explicit_error=True)


def arithmetic():
    N = digits().parent().gen()
    other = regular_sequences.SumOfDigits(3).asymptotic_summatory()
    return digits() ** 2 - SR.var("u") * other + RBF.pi() * N.log() - (1 + I) * N ** QQ((1, 3))


def special_functions():
    a, third = SR.var("a"), SR(1) / 3
    constants = [zetaderiv(3, a), hurwitz_zeta(a, third), psi(2, third), psi(third), stieltjes(1), euler_gamma]
    constants += [log_gamma(third), arctan2(a, a + 1), a.conjugate()]
    N = digits().parent().gen()
    return sum(a * constant * N**place for place, constant in enumerate(constants))


KINDS = {
    "exact": digits,
    "named, with a B-term": named,
    "algebraic": lambda: regular_sequences.EstheticNumbers().asymptotic_summatory(),
    "variance": lambda: regular_sequences.NonAdjacentFormWeight().asymptotic_variance(),
    "jumps": lambda: regular_sequences.Josephus().asymptotic(),
    "no period": lambda: RegularSequenceRing(2, QQbar)([[[1]], [[1 + I]]], [1], [1]).asymptotic_summatory(),
    "a constant component": lambda: (
        RegularSequenceRing(5, QQbar)([[[1, 0], [0, x]] for x in (1, 2, 0, 2 * I, 2 * I)], [1, 1], [1, 1])
    ).asymptotic_summatory(),
    "Tribonacci": lambda: regular_sequences.SumOfDigits(numeration_systems.Tribonacci()).asymptotic_mean(),
    "format 1": lambda: load(str(DATA / "format_1.sobj"))["explicit expansion"],
    "arithmetic": arithmetic,
    "derivatives": lambda: regular_sequence(
        "f(0)=0, f(n)=2f(floor(n/2))-f(floor(n/4))+(n mod 2)"
    ).asymptotic_summatory(),
    "special functions": special_functions,
    "cut": lambda: regular_sequences.SumOfDigits(4).asymptotic_summatory(precision=1),
    "late": lambda: RegularSequenceRing(2, QQ).one().shift_right(3).asymptotic_summatory(),
    "zero": lambda: RegularSequenceRing(2, QQ).zero().asymptotic_summatory(),
    "two variables": lambda: regular_sequences.JointSparseFormWeight().asymptotic_mean(),
    "many": lambda: regular_sequence(random_transducer(3, 40, base=12)).asymptotic_summatory(),
}


@cache
def expansion(kind):
    return KINDS[kind]()


@cache
def report(kind):
    return expansion(kind).report(coefficients=2, details=1 if kind == "many" else 4)


def words(report):
    return " ".join(repr(report).split())


@pytest.mark.parametrize(
    ("kind", "sentences"),
    [
        ("exact", ["N >= 1, sum(x(n), 0 <= n < N) = 1/2*N*log_2(N) + Phi_0(log_2(N))*N.", "0 -0.1455994557..."]),
        ("named, with a B-term", ["For all integers my_long__N >= 2", "1: in the error term. The modulus is below"]),
        ("algebraic", ["alpha_1 = 1.918985947...", "polynomial z^5 - z^4 - 4*z^3 + 3*z^2 + 3*z - 1", "period 2"]),
        ("variance", ["tends to infinity, Var(x(n)) = 2/27*log_2(N)", "sum of x(n)^2 has the error O(log(N)^2)"]),
        ("jumps", ["but not everywhere", "For 0 <= u < 1, Phi_0(u) = -2^(-u + 1) + 2."]),
        ("no period", ["has no integer period", "below 1/2*log_2(5) - 1/2 = 0.6609640474...", "Phi_0^[0]"]),
        ("a constant component", ["exp(I*u*arg(5))*Phi_0^[0](u) + exp(I*u*arg(alpha_1))*Phi_0^[1](u)"]),
        ("Tribonacci", ["beta = 1.839286755...", "z^3 - z^2 - z - 1", "Tribonacci numeration system"]),
        ("format 1", ["N >= 2, F(N) = Phi_0(log_2(N))*N^(log_2(3)) + B(8.48*N^", "own error term is not known"]),
        ("arithmetic", ["- u*Phi_1(log_3(N))*N", "kappa_1 = 3.141592653...", "exp(-2*pi*I*l*v/p)", "generic"]),
        ("cut", ["3/2*N*log_4(N) + O(N)", "Only the largest terms were asked for"]),
        ("late", ["For all integers N >= 4, sum(x(n), 0 <= n < N) = 1."]),
        ("zero", ["sum(x(n), 0 <= n < N) = 0."]),
        ("two variables", ["in 2 variables", "1/N^2*sum(x(n), n in [0, N)^2) = 1/2*log_2(N)", "The sum of x(n) has"]),
        ("many", ["which is given at the end", "These fluctuations are only listed"]),
    ],
)
def test_what_a_report_says(kind, sentences):
    assert [sentence for sentence in sentences if sentence not in words(report(kind))] == []
    for form in (repr(report(kind)), latex(report(kind)), report(kind)._repr_html_(), latex(expansion(kind))):
        assert "?" not in form
        assert "sage_regular_symbol" not in form
    # Each name that is used is defined.
    used = set(re.findall(r"\b(?:alpha_\d+|beta|kappa_\d+)\b", repr(report(kind))))
    definitions = repr(report(kind)).partition("Numbers\n-------")[2].partition("\n-------")[0]
    assert used == set(re.findall(r"(\w+)(?:\s=|  )", definitions)) & used


@pytest.mark.parametrize("kind", KINDS)
def test_each_function_is_standard_or_defined(kind):
    text = repr(report(kind))
    standard = {"sum", "integral", "exp", "sqrt", "cos", "sin", "arctan", "arg", "floor", "ceil", "Var", "Cov"}
    used = set(re.findall(r"\b([a-zA-Z]\w+)\((?!\))", text)) | set(re.findall(r"\b(?:I|euler_gamma)\b", text))
    notation = text.partition("Notation\n--------\n\n")[2].partition("\n\n")[0]
    defined = set(re.findall(r"(\w+)(?:\([\w, ]+\))?\s(?:is|without)\s", notation))
    assert {name for name in used - standard - defined if not re.match(r"Phi|log_(\d|beta)", name)} == set()


def test_derivatives_are_written_as_derivatives():
    written = report("derivatives")
    formula = expansion("derivatives").fluctuation(2, 0).fourier_coefficient_formula(0)
    for form in (latex(written), written._repr_html_(), latex(formula)):
        assert r"\log\left(\pi\right) + \zeta^{(2)}\left(0\right) - 1" in form
        assert "prime" not in form
    assert r"$\zeta^{(k)}(s)$ is its derivative of order $k$" in latex(written)
    # This is the mean as a reader takes it.
    log_pi, log_2 = mpmath.log(mpmath.pi), mpmath.log(2)
    mean = -log_pi / (2 * log_2) - (log_pi + mpmath.zeta(0, derivative=2) - 1) / (2 * log_2**2) - 19 / 24
    assert f"0 {str(mean)[:12]}..." in words(written)
    for form in (latex(report("special functions")), latex(expansion("special functions"))):
        assert r"\zeta^{(3)}\left(a\right)" in form
        assert r"\psi^{(2)}\left(\frac{1}{3}\right)" in form
        assert r"\operatorname{arctan2}\left(a, a + 1\right)" in form


def test_the_logarithm_in_a_bound_is_called_natural():
    N = digits().parent().gen()
    written = (N + N.log().B(2)).report()
    assert "B(log(N), N >= 2)" in words(written)
    assert "log without a base is the natural logarithm" in words(written)
    assert all("is the natural logarithm" in form for form in (latex(written), written._repr_html_()))
    assert "Notation" not in repr(report("late"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    reports = "\n\n".join(str(latex(report(kind))) for kind in KINDS)
    formulas = "".join(rf"\setbox0\hbox{{${latex(expansion(kind))}$}}" for kind in KINDS)
    # Sage's view() puts whatever it gets into a formula.
    in_a_formula = rf"\setbox0\hbox{{${latex(report('exact'))}$}}"
    source = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{formulas}{in_a_formula}{reports}"
    (tmp_path / "paper.tex").write_text(source + r"\end{document}")
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=100)
    assert result.returncode == 0, result.stdout[-2000:]
    assert re.findall(r"Overfull \\hbox \(\d\d+\.\d+pt", result.stdout) == []


def test_a_name_stays_text():
    class Reader(HTMLParser):
        tags, code = set(), []

        def handle_starttag(self, tag, attributes):
            self.tags.add(tag)

        def handle_data(self, data):
            if self.lasttag == "code":
                self.code.append(data)

    reader, written = Reader(), report("named, with a B-term")
    reader.feed(written._repr_html_())
    assert "b" not in reader.tags
    assert reader.code[0] == NAME.replace("\n", " ")
    assert r"\input" not in latex(written)
    assert "%" not in latex(written)
    assert str(latex(written)).isascii()


def test_an_undecided_eigenvalue_is_called_so():
    def first_weak():
        for seed in range(0, 60, 2):
            S = random_sequence(seed)
            if S._engine.analysis(1).undecided():
                return S

    text = words(quietly(first_weak().asymptotic_summatory, budget=1).report(details=0))
    assert "in the error term, undecided" in text
    assert "least possible is not known" in text
    assert "No smaller exponent" not in text


@pytest.mark.parametrize("seed", range(8))
def test_the_printed_statement_is_true(seed):
    """The text of the formula is read back, with the numbers as the report defines them, and compared at N = 1000."""
    E = quietly(random_sequence(seed).asymptotic_summatory).exact_part()
    text = words(E.report(details=0))
    formula = re.search(r"F\(N\) = (.*?)\.(?: [A-Z]|$)", text).group(1)
    formula = re.sub(r"\|(.*?)\|", r"abs(\1)", formula).replace("^", "**")
    scope = {name: lambda u, phi=phi: complex(phi(u.real).mid()) for name, phi in E.named_fluctuations().items()}
    base = E.parent()._digit_base
    scope |= {"N": 1000, "I": 1j, f"log_{base}": lambda x: float(RBF(x).log(base)), "sqrt": lambda x: x**0.5}
    for name, value in re.findall(r"(alpha_\d+)(?: =)? (.*?)(?:, alpha| = | has| have| (?=alpha|[A-Z][a-z]))", text):
        if name not in scope and name in formula and re.match(r"[-(\dsI]", value):
            scope[name] = eval(value.replace("...", ""), scope)
    assert eval(formula, scope) == pytest.approx(complex(E(1000).n()), rel=1e-6)


def test_decimals_are_certified():
    random, balls = Random(0), RealBallField(100)
    for _ in range(2000):
        scale = QQ(10) ** random.randint(-12, 14)
        middle = QQ((random.randint(-2000, 2000), random.choice([1, 8, 1000, 997]))) * scale
        ball = balls(middle).add_error(scale / QQ(10) ** random.randint(-2, 20))
        text = real_decimal(ball, random.randint(1, 15)).text
        mantissa, _, power = text.partition("*10^")
        ends = [Fraction(str(end.exact_rational())) / Fraction(10) ** int(power[1:-1] or 0) for end in ball.endpoints()]
        if "+/-" in mantissa:
            centre, radius = map(Fraction, mantissa.lstrip("-")[1:-1].split(" +/- "))
            centre *= -1 if mantissa.startswith("-") else 1
            assert all(abs(end - centre) <= radius for end in ends), text
        else:
            shown = mantissa.removesuffix("...")
            places = len(shown.partition(".")[2])
            assert all(int(end * 10**places) == Fraction(shown) * 10**places for end in ends), text


def test_latex_of_exponents():
    E = regular_sequences.PascalTriangle(2).asymptotic_summatory()
    assert latex(E) == r"\Phi_{0}(\log_{2} N) \, N^{\log_{2} 3}"
    assert r"N^{\log_{2} 3 - 1}" in latex(E / E.parent().gen())
    assert r"N^{\log_{10} \alpha_{1}}" in latex(expansion("algebraic"))
    assert r"\text{with } \alpha_{1} = 1.918985947\ldots" in latex(expansion("algebraic"))
    assert r"N^{\log_{10} 9}" in latex(regular_sequences.AvoidingDigits([9]).asymptotic_summatory())


def test_a_fluctuation_has_one_name():
    E = expansion("algebraic")
    for name, Phi in E.named_fluctuations().items():
        in_latex = rf"\Phi_{{{name[4:]}}}"
        assert latex(Phi) == latex(loads(dumps(Phi))) == in_latex
        assert in_latex in latex(E) and in_latex in latex(E.subs(N=1000))
    assert set(re.findall(r"Phi_\w+", repr(E.subs(N=1000)))) == set(E.named_fluctuations())
    assert set(re.findall(r"Phi_\w+", repr(E(10**30)))) == set(E.named_fluctuations())
    second = E.fluctuations()[1][2]
    assert second.plot(plot_points=5).axes_labels()[1] == r"$\Phi_{1}(u)$"
    assert latex(second.components()[0][1]) == r"\Phi_{1}^{[0]}"
    assert latex(expansion("variance").fluctuation()) == r"\Phi_{0} - \Phi_{1}^{2}"


def test_only_the_expansion_of_a_sequence_knows_its_subject():
    E = expansion("variance")
    assert loads(dumps(E)).report(coefficients=2) == report("variance")
    for other in (2 * E, E.exact_part(), E + 1, -E):
        assert "Var" not in repr(other.report(details=0))
    assert "x(n)" not in repr(expansion("zero").parent().zero().report())


def test_a_float_is_not_proved():
    assert "not proved" in words((0.5 * digits()).report(details=0))
    assert "not proved" not in words(report("exact"))


@pytest.mark.parametrize("arguments", [{"digits": 0}, {"coefficients": -1}, {"details": "all"}, {"digits": 10**6}])
def test_bad_arguments(arguments):
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        digits().report(**arguments)
