"""The section of a report on its fluctuations: period, smoothness, formulas and Fourier coefficients.

Each sentence repeats what a public method of the fluctuation has proved. Where that fails, it says "not known".
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from math import prod
from typing import TypeVar, cast

from sage.rings.infinity import Infinity
from sage.structure.element import Expression
from sage.symbolic.operators import add_vararg

from ..errors import PrecisionError
from ..expansion.typesetting import Typesetter
from ..fluctuations import names
from ..fluctuations.atoms import Atom
from ..fluctuations.fluctuation import Fluctuation
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.roots import Root
from ..symbolic.decimals import Math, bits_for, complex_decimal, real_decimal
from ..symbolic.exponents import Exponent
from .document import Block, Equation, Heading, Paragraph, Sentence, Table, Verbatim, say

_logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

# A formula with a summand of more characters than this fits on no line.
_LONGEST_SUMMAND = 220
_MOST_SUMMANDS = 24
# A product of fluctuations belongs to a sequence of the product of the dimensions, and above this takes many seconds.
_MOST_PRODUCT_DIMENSION = 40
# Of a fluctuation without period, this many components get a table.
_MOST_COMPONENTS = 2


def _if_known(method: Callable[[], Answer]) -> Answer | None:
    """Return the result of a method, or ``None`` if it declines to give one."""
    try:
        return method()
    except (PrecisionError, NotImplementedError, ValueError) as error:
        _logger.info("the report leaves something out: %s", error)
        return None


def _fluctuation_of(atom: Atom) -> Fluctuation:
    eigenvalue = None if atom.with_phase else atom.eigenvalues[0].value
    return Fluctuation(AtomPolynomial.of(atom), atom.base, atom.modulus, atom.log_power, eigenvalue)


class _Section:
    """The sentences on the fluctuations of one expansion, with ``count`` Fourier coefficients beside each mean."""

    def __init__(self, typesetter: Typesetter, count: int) -> None:
        self._typesetter, self._notation, self._count = typesetter, typesetter.notation, count
        self._u, self._l = self._notation.letter("u", "v", "s"), self._notation.letter("l", "j", "h")
        self._phi = Math("phi", r"\varphi")

    def _coefficient(self, index: Math) -> Math:
        return self._phi + Math(f"_{index.text}", f"_{{{index.latex}}}")

    def preface(self) -> Paragraph:
        u, l = self._u, self._l
        integral = Math(
            f"1/p*integral(Phi({u.text})*exp(-2*pi*I*{l.text}*{u.text}/p), {u.text}, 0, p)",
            rf"\frac{{1}}{{p}} \int_0^p \Phi({u.latex})\, e^{{-2 \pi i {l.latex} {u.latex} / p}} \, d{u.latex}",
        )
        return Paragraph(
            say(
                "All fluctuations are bounded. The Fourier coefficients of a function {} with the period {} are {}. "
                "Decimals are cut off, not rounded, and each digit is certified.",
                *(Math("Phi", r"\Phi"), Math.of("p"), self._coefficient(l) + " = " + integral),
            )
        )

    def _holder_exponent(self, phi: Fluctuation) -> Exponent | None:
        """Return what ``holder_exponent`` does, if that claims anything."""
        exponent = _if_known(phi._holder_exponent)
        return exponent if exponent is not None and exponent.sign() > 0 else None

    def _digits(self, exponent: Exponent) -> Math:
        if exponent.is_rational:
            return self._notation.exponent(exponent)
        return real_decimal(exponent.ball(bits_for(self._notation.digits)), self._notation.digits)

    def _smoothness(self, phi: Fluctuation) -> Sentence:
        if (exponent := self._holder_exponent(phi)) is not None:
            bound = self._notation.exponent(exponent, phi._base)
            bound += "" if exponent.is_rational else " = " + self._digits(exponent)
            return say("It is Hölder continuous with every positive exponent below {}. ", bound)
        return {
            True: say("It is continuous. "),
            False: say("It is continuous almost everywhere, but not everywhere. "),
            None: say("It is continuous almost everywhere; whether everywhere is not known. "),
        }[_if_known(phi.is_continuous)]

    def _formula(self, words: Sentence, left: Math, formula: Expression, method: str) -> list[Block]:
        # The length is judged first, so that no number gets a name that is not used.
        parts = formula.operands() if formula.operator() is add_vararg else [formula]
        if len(parts) > _MOST_SUMMANDS or any(len(str(part)) > _LONGEST_SUMMAND for part in parts):
            return [Paragraph(words + say(" {} has a long formula, which {} gives.", left, Verbatim(method)))]
        *others, last = (summand.signed(not place) for place, summand in enumerate(self._notation.summands(formula)))
        return [Paragraph(words), Equation(left, [*others, last + "."])]

    def _closed_form(self, phi: Fluctuation, name: Math, period: int | None) -> list[Block]:
        u = self._u
        formula = _if_known(lambda: phi.closed_form(self._notation.symbol(u)))
        if formula is None:
            return []
        if period is None:
            words = say("For all real {},", u)
        else:
            words = say("For {},", Math("0 <= ", r"0 \le ") + u + f" < {period}")
        return self._formula(words, name + "(" + u + ")", formula, "closed_form()")

    def _coefficient_formulas(self, phi: Fluctuation) -> list[Block]:
        blocks, l = [], self._l
        mean = _if_known(lambda: phi.fourier_coefficient_formula(0))
        if mean is not None:
            words = say("Its mean is given by a formula:")
            blocks += self._formula(words, self._coefficient(Math.of(0)), mean, "fourier_coefficient_formula(0)")
        others = _if_known(lambda: phi.fourier_coefficient_formula(self._notation.symbol(l)))
        if others is not None:
            words = say("For {},", l + Math(" != 0", r" \ne 0"))
            blocks += self._formula(words, self._coefficient(l), others, "fourier_coefficient_formula()")
        return blocks

    def _table(self, phi: Fluctuation) -> list[Block]:
        is_real, digits = phi._polynomial.is_real, self._notation.digits
        indices = range(0 if is_real else -(self._count // 2), (self._count if is_real else (self._count + 1) // 2) + 1)
        balls = _if_known(lambda: phi.fourier_coefficients(indices, bits_for(digits)))
        if balls is None:
            return [Paragraph(say("Its Fourier coefficients could not be computed."))]
        rows: list[list[Sentence]] = [
            [[Math.of(l)], [complex_decimal(ball, digits)]] for l, ball in zip(indices, balls)
        ]
        return [Table([[self._l], [self._coefficient(self._l)]], rows)]

    def _components(self, phi: Fluctuation, name: Math) -> list[Block]:
        """Describe an atom without period by its components, which are those of its pieces."""
        (atom,), u = phi._polynomial.atoms, self._u
        if atom.numeration.stride > 1:
            return [Paragraph(say("{} gives its periodic parts.", Verbatim("components()")))]
        parts: list[Math] = []
        tables: list[Block] = []
        for place, (own, (_, component)) in enumerate(zip(phi._components, phi.components())):
            # Each component of an atom comes from a piece, and so has its eigenvalue as its direction.
            root = cast(Root, own.direction)
            eigenvalue, own_name = self._notation.root(root), name + Math(f"^[{place}]", f"^{{[{place}]}}")
            phase = Math(f"exp(I*{u.text}*arg({eigenvalue.text}))*", rf"e^{{i {u.latex} \arg({eigenvalue.latex})}} \, ")
            parts.append((" + " if place else "") + phase + own_name + "(" + u + ")")
            if len(tables) < 2 * _MOST_COMPONENTS and not (atom.is_real and root.isolating.imag() < 0):
                tables += [Paragraph(say("The coefficients of {} are:", own_name)), *self._table(component)]
        words = say("With functions of period 1, and with arguments in {},", Math("(-pi, pi]", r"(-\pi, \pi]"))
        return [Paragraph(words), Equation(name + "(" + u + ")", [*parts[:-1], parts[-1] + "."]), *tables]

    def described(self, phi: Fluctuation, name: Math) -> list[Block]:
        """Return all that is known of an atom."""
        period = None if phi.period() is Infinity else int(phi.period())
        words = say("{} is real and " if phi._polynomial.is_real else "{} ", name)
        words += say("has no integer period. ") if period is None else say("has the period {}. ", Math.of(period))
        words += self._smoothness(phi)
        if phi._polynomial.atoms[0].vanishes_almost_everywhere():
            words += say("It is zero almost everywhere, and so its mean and all its Fourier coefficients are 0. ")
            return [Paragraph(words), *self._closed_form(phi, name, period)]
        formulas = self._closed_form(phi, name, period)
        words += [] if formulas else say("No elementary formula was found for it. ")
        formulas += [] if period is None else self._coefficient_formulas(phi)
        numbers = self._components(phi, name) if period is None else self._table(phi)
        return [Paragraph(words), *formulas, *numbers]

    def product(self, polynomial: AtomPolynomial) -> list[Block]:
        """Return the period and the Fourier coefficients of a coefficient with products, if they come cheaply."""
        atoms = polynomial.atoms
        dimension = max(prod(atom.dimension for atom in monomial) for monomial in polynomial.terms)
        is_plain = all(
            atom.with_phase and (atom.base, atom.offset) == (atoms[0].base, atoms[0].offset) for atom in atoms
        )
        if polynomial.has_parameters or not is_plain or dimension > _MOST_PRODUCT_DIMENSION:
            return []
        phi = Fluctuation(polynomial, atoms[0].base, atoms[0].modulus, 0)
        period = _if_known(phi.period)
        if period is None or period is Infinity or not atoms[0].numeration.is_integer_base:
            return []
        name = names.polynomial_name(polynomial, self._typesetter.numbers, self._notation)
        return [Paragraph(say("The coefficient {} has the period {}.", name, Math.of(period))), *self._table(phi)]

    def overview(self, atoms: list[Atom]) -> list[Block]:
        """Return one row for each of many atoms."""
        rows: list[list[Sentence]] = []
        for atom in atoms:
            phi = _fluctuation_of(atom)
            period: Sentence = ["no integer one"] if phi.period() is Infinity else [Math.of(phi.period())]
            if (exponent := self._holder_exponent(phi)) is not None:
                smoothness = say("Hölder, below {}", self._digits(exponent))
            elif atom.vanishes_almost_everywhere():
                smoothness = say("zero almost everywhere")
            else:
                answers = {True: "continuous", False: "not continuous", None: "not known"}
                smoothness = say(answers[_if_known(phi.is_continuous)])
            rows.append([[names.atom_name(self._typesetter.numbers[atom])], period, smoothness])
        words = say("These fluctuations are only listed; a larger {} describes more.", Verbatim("details="))
        return [Paragraph(words), Table([["name"], ["period"], ["smoothness"]], rows)]


def fluctuations(typesetter: Typesetter, count: int, details: int) -> list[Block]:
    """Describe the first ``details`` fluctuations with ``count`` coefficients each, and list the others."""
    atoms = list(typesetter.numbers)
    if not atoms:
        return []
    section = _Section(typesetter, count)
    blocks: list[Block] = [Heading("Fluctuations"), section.preface()]
    for number, atom in enumerate(atoms[:details]):
        blocks += section.described(_fluctuation_of(atom), names.atom_name(number))
    coefficients = [typesetter.coefficient(term)[0] for term in typesetter.expansion._exact_terms()]
    for polynomial in [own for own in coefficients if not own.is_linear][:details]:
        blocks += section.product(polynomial)
    return blocks + (section.overview(atoms[details:]) if atoms[details:] else [])
