r"""An expansion as a paper prints it: with `\log_k N`, and with exponents such as `\log_2 3`.

Manual: "Results for a paper".
"""

from __future__ import annotations

from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..fluctuations import names
from ..fluctuations.atoms import Atom
from ..fluctuations.polynomials import AtomPolynomial
from ..symbolic import expressions
from ..symbolic.bases import Base
from ..symbolic.decimals import Math, terminating_decimal
from ..symbolic.exponents import Exponent
from ..symbolic.notation import TIMES, Notation, Summand, name_of
from .base import Statement
from .error_terms import BTerm
from .exact_terms import ExactTerm
from .growth_group import exponents_of
from .terms import Term


def variables_of(expansion: Statement) -> set[str]:
    """Return the names of the variable and of all parameters."""
    parameters = [names.parameters_of(term.polynomial) for term in expansion._exact_terms()]
    parameters += [set(map(str, term.coefficient.variables())) for term in expansion._b_terms()]
    return {expansion.parent()._variable}.union(*parameters)


def _count_logarithms(polynomial: AtomPolynomial) -> int:
    return sum(str(constant).count("log(") for constant in polynomial.terms.values())


class Typesetter:
    """The terms of one expansion in one notation; with a ``point``, at that value of the variable."""

    def __init__(self, expansion: Statement, notation: Notation, point: Expression | None = None) -> None:
        self.expansion, self.notation, self.numbers = expansion, notation, expansion._numbers
        self.base: Base | None = expansion.parent()._digit_base
        notation.expect_base(self.base)
        self.variable, self._times = name_of(expansion.parent()._variable), TIMES
        if point is not None:
            written = notation.expression(point)
            self.variable = written if written.text.isalnum() else written.bracketed()
            self._times = Math("*", r" \cdot ")

    def growth(self, power: Exponent, log_power: Exponent, base: Base | None) -> list[Math]:
        """Return the factors of a growth, with the logarithm to this base, or with the natural one."""
        factors = []
        if power.sign():
            factors.append(self.variable.power(self.notation.exponent(power, self.base)))
        if log_power.sign():
            logarithm, exponent = self.notation.logarithm(base, self.variable), self.notation.exponent(log_power)
            enclosed = Math(logarithm.text, f"({logarithm.latex})")
            factors.append(logarithm if exponent.text == "1" else enclosed.power(exponent))
        return factors

    def o_term(self, power: Exponent, log_power: Exponent) -> Math:
        """Return the O-term of a growth."""
        growth = Summand(False, Math.of(1)).times(self.growth(power, log_power, None))
        return Math("O", r"O\!") + growth.size.bracketed()

    def bound(self, term: BTerm) -> Math:
        """Return the bound that a B-term gives for the absolute value of the error."""
        fraction = expressions.rational(term.coefficient)
        decimal = None if fraction is None else terminating_decimal(fraction)
        constant = self.notation.summand(term.coefficient) if decimal is None else Summand(False, decimal)
        return constant.times(self.growth(*exponents_of(term.growth), None)).signed(is_first=True)

    def coefficient(self, term: ExactTerm) -> tuple[AtomPolynomial, Base | None]:
        """Return the coefficient, and the base of the logarithm beside it: that which leaves the simplest constants."""
        _, log_power = exponents_of(term.growth)
        if not log_power.sign() or not log_power.is_rational:
            return term.polynomial, None
        bases = [self.base] if self.base is not None else [atom.base for atom in self.numbers]
        choices: list[tuple[AtomPolynomial, Base | None]] = [
            (term.polynomial * AtomPolynomial.of(SR(base).log() ** log_power.rational), base)
            for base in dict.fromkeys(bases)
        ]
        return min([*choices, (term.polynomial, None)], key=lambda choice: _count_logarithms(choice[0]))

    def _argument(self, atom: Atom) -> Math:
        number, offset = self.variable, f" {'+' if atom.offset > 0 else '-'} {abs(atom.offset)}"
        if atom.at_position:
            number = Math("position", r"\operatorname{position}") + "(" + number + ")"
        elif atom.offset:
            number = Math(number.text + offset, f"({number.latex}{offset})")
        return self.notation.logarithm(atom.base, number)

    def _exact_parts(self, term: ExactTerm, is_first: bool) -> list[Math]:
        polynomial, base = self.coefficient(term)
        monomials = names.monomials_of(polynomial, self.numbers, self.notation, self._argument)
        summands = [constant.times(factors, self._times) for constant, factors in monomials]
        growth = self.growth(*exponents_of(term.growth), base)
        if len(summands) == 1 or not growth:
            products = (summand.times(growth, self._times) for summand in summands)
            return [product.signed(is_first and not place) for place, product in enumerate(products)]
        # A line may break between these parentheses, which it could not between \left and \right.
        parts = [summand.signed(not place) for place, summand in enumerate(summands)]
        parts[0] = ("" if is_first else " + ") + Math("(", r"\Bigl(") + parts[0]
        parts[-1] += Math(")", r"\Bigr)") + self._times + self._times.join(growth)
        return parts

    def _error(self, term: Term) -> Math:
        if not isinstance(term, BTerm):
            return self.o_term(*exponents_of(term.growth))
        bound, variable = self.bound(term), self.variable
        text = f"B({bound.text}, {variable.text} >= {term.start})"
        return Math(text, rf"B_{{{variable.latex} \ge {term.start}}}\!\left({bound.latex}\right)")

    def parts(self) -> list[Math]:
        """Return the formula in parts, each with its sign; a line may break between any two."""
        parts: list[Math] = []
        for term in self.expansion._terms():
            if isinstance(term, ExactTerm):
                parts += self._exact_parts(term, is_first=not parts)
            else:
                parts.append((" + " if parts else "") + self._error(term))
        return parts or [Math.of(0)]


def latex_of(expansion: Statement, point: Expression | None = None) -> str:
    """Return the expansion in LaTeX, followed by the values of the numbers that it names."""
    notation = Notation(variables_of(expansion))
    return notation.with_definitions(Math.of("").join(Typesetter(expansion, notation, point).parts()))
