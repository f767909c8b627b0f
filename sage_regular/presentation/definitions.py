"""The sections of a report that define what occurs in it.

These are each function and constant that a reader could take for another, and the numbers which have got names.
"""

from __future__ import annotations

import re
from collections import defaultdict

from sage.rings.polynomial.polynomial_element import Polynomial
from sage.rings.real_arb import RealBallField

from ..expansion.element import Expansion
from ..fluctuations.functions import EnclosedFunction
from ..number_fields.roots import Root
from ..symbolic import expressions
from ..symbolic.decimals import Math, bits_for, complex_decimal, real_decimal
from ..symbolic.notation import Notation, Summand, total
from .document import Block, Heading, Paragraph, Sentence, Table, listed, say

# More names than this for the roots of one polynomial go into a table.
_MOST_ROOTS_IN_A_SENTENCE = 3
# A polynomial of more characters than this, about three lines, goes to the end of the report.
_LONGEST_POLYNOMIAL = 250

_ZETA = Math("zeta(s)", r"\zeta(s)")
_PSI = Math("psi(s)", r"\psi(s)")
_STIELTJES = Math("stieltjes(k)", r"\gamma_{k}")
_LOG_GAMMA = Math("log_gamma(s)", r"\log\Gamma(s)")

# How each notation shows in the text of a report, and the sentence that defines it.
_DEFINITIONS: dict[str, Sentence] = {
    r"log\(": say("{} without a base is the natural logarithm. ", Math("log", r"\log")),
    r"I\b": say("{} is the imaginary unit. ", Math("I", "i")),
    r"(zeta|zetaderiv|stieltjes)\(": say("{} is Riemann's zeta function. ", _ZETA),
    r"zetaderiv\(": say("{} is its derivative of order {}. ", Math("zetaderiv(k, s)", r"\zeta^{(k)}(s)"), Math.of("k")),
    r"stieltjes\(": say(
        "{} is a Stieltjes constant: the derivative of order {} of {} at 1, times {}. ",
        *(_STIELTJES, Math.of("k"), _ZETA + " - 1/(s - 1)", Math.of("(-1)^k")),
    ),
    r"hurwitz_zeta\(": say(
        "{} is Hurwitz's zeta function, the analytic continuation of {}. ",
        Math("hurwitz_zeta(s, a)", r"\zeta(s, a)"),
        Math("sum((k + a)^(-s), k >= 0)", r"\sum_{k \ge 0} (k + a)^{-s}"),
    ),
    r"euler_gamma\b": say("{} is Euler's constant. ", Math("euler_gamma", r"\gamma_E")),
    r"log_gamma\(": say("{} is the natural logarithm of the gamma function. ", _LOG_GAMMA),
    r"psi\(": say("{} is the digamma function, the logarithmic derivative of the gamma function. ", _PSI),
    r"psi\(\d+,": say("{} is its derivative of order {}. ", Math("psi(k, s)", r"\psi^{(k)}(s)"), Math.of("k")),
    r"arctan2\(": say(
        "{} is the polar angle of the point {}, taken in {}. ",
        Math("arctan2(b, a)", r"\operatorname{arctan2}(b, a)"),
        Math.of("(a, b)"),
        Math("(-pi, pi]", r"(-\pi, \pi]"),
    ),
    r"position\(": say(
        "{} is the limit of the number of valid words before the word of {} followed by {} zeros, divided by the power "
        "{} of the system's growth rate, as {} grows through the multiples of the period of its automaton. ",
        *(Math("position(k)", r"\operatorname{position}(k)"), *map(Math.of, "kttt")),
    ),
    r"conjugate\(": say("{} is the complex conjugate. ", Math("conjugate(s)", r"\overline{s}")),
}


def definitions(text: str) -> list[Block]:
    """Return the definitions that the text of a report needs."""
    needed = (sentence for pattern, sentence in _DEFINITIONS.items() if re.search(rf"\b{pattern}", text))
    words = [span for sentence in needed for span in sentence]
    return [Heading("Notation"), Paragraph(words)] if words else []


def constants(expansion: Expansion, notation: Notation) -> list[Block]:
    """Return the digits of the constants that have a name and no formula."""
    coefficients = (c for term in expansion._exact_terms() for c in term.polynomial.terms.values())
    factors = (x for c in coefficients for part in expressions.summands(c) for x, _ in expressions.factors(part))
    named = {str(x): x for x in factors if isinstance(x.operator(), EnclosedFunction)}.values()
    digits = (complex_decimal(expressions.to_ball(x, bits_for(notation.digits)), notation.digits) for x in named)
    return [Paragraph(say("The constant {} is {}.", notation.expression(x), own)) for x, own in zip(named, digits)]


def _written(polynomial: Polynomial, variable: Math) -> Math:
    """Return the multiple of a monic polynomial that has integer coefficients without a common divisor."""
    integral = polynomial * polynomial.denominator()

    def summand(degree: int) -> Summand:
        constant = Summand(integral[degree] < 0, Math.of(abs(integral[degree])))
        return constant.times([variable.power(Math.of(degree))] if degree else [])

    return total(map(summand, reversed(integral.exponents())))


def _roots(roots: list[Root], polynomial: Sentence, notation: Notation) -> list[Block]:
    values = [(notation.roots[root], notation.value_of(root)) for root in roots]
    if len(roots) > _MOST_ROOTS_IN_A_SENTENCE:
        table = Table([["name"], ["value"]], [[[name], [value]] for name, value in values])
        return [Paragraph(say("These numbers have the minimal polynomial {}.", polynomial)), table]
    equations = listed(name + " = " + value for name, value in values)
    verb = "has" if len(roots) == 1 else "have"
    return [Paragraph(say("{} {} the minimal polynomial {}.", equations, verb, polynomial))]


def numbers(notation: Notation) -> tuple[list[Block], list[Block]]:
    """Return the definitions, and the section for the end of the report with what is too long for them."""
    by_polynomial: dict[Polynomial, list[Root]] = defaultdict(list)
    for root in notation.roots:
        by_polynomial[root.polynomial].append(root)
    variable, letter = notation.letter("z", "t", "w"), notation.letter("P", "Q")
    blocks: list[Block] = []
    appendix: list[Block] = []
    for polynomial, roots in by_polynomial.items():
        written = _written(polynomial, variable)
        if len(written.text) <= _LONGEST_POLYNOMIAL:
            blocks += _roots(roots, [written], notation)
            continue
        name = notation.indexed(letter, len(appendix) + 1)
        blocks += _roots(roots, say(f"{{}} of degree {polynomial.degree()}, which is given at the end", name), notation)
        appendix.append(Paragraph(say("{}.", name + " = " + written)))
    for fraction, name in notation.fractions.items():
        decimal = real_decimal(RealBallField(bits_for(notation.digits))(fraction), notation.digits)
        blocks.append(Paragraph(say("{} is rational, and is given at the end.", name + " = " + decimal)))
        # At these blanks a line may break where the fraction is long.
        appendix.append(Paragraph(say("{}.", name + " = " + str(fraction).replace("/", " / "))))
    for definition in notation.ball_definitions():
        blocks.append(Paragraph(say("{} is a constant that was given as a ball.", definition)))
    return (
        [Heading("Numbers"), *blocks] if blocks else [],
        [Heading("Long polynomials and fractions"), *appendix] if appendix else [],
    )
