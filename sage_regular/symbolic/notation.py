"""Exact numbers as a person writes them: an algebraic number of high degree gets a name, and a definition.

Manual: "Results for a paper".
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sage.functions.gamma import psi2
from sage.functions.transcendental import zetaderiv
from sage.functions.trig import arctan2
from sage.misc.latex import latex, latex_variable_name
from sage.rings.complex_arb import ComplexBall
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational import Rational
from sage.structure.element import Expression, parent
from sage.symbolic.function import Function
from sage.symbolic.function_factory import function
from sage.symbolic.operators import add_vararg
from sage.symbolic.ring import SR

from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root, roots_of
from . import expressions
from .bases import Base, IrrationalBase, as_power, modulus_of
from .decimals import Math, bits_for, complex_decimal
from .exponents import Exponent

DEFAULT_DIGITS = 10
# Our symbols have this in front of their names, which keeps them apart from those of the user.
_PREFIX = "sage_regular_symbol_"
# Up to this degree, a negative number is written as minus a positive one. Beyond it, the second polynomial is too long.
_MOST_NEGATED_DEGREE = 8
# In a report, a fraction of more characters than this gets a name.
_LONGEST_FRACTION = 40
TIMES = Math("*", r" \, ")


def _derivatives(name: str, letter: str) -> Function:
    """Return a function of an order and an argument, which LaTeX shows as that derivative of a letter."""

    def written(_: Function, order: Expression, argument: Expression) -> str:
        return rf"{letter}^{{({latex(order)})}}\left({latex(argument)}\right)"

    return function(_PREFIX + name, nargs=2, print_latex_func=written)


# Sage's LaTeX for these reads as another function: it writes the second derivative of zeta at 0 as \zeta'(2, 0).
_STAND_INS = {
    zetaderiv: _derivatives("zetaderiv", r"\zeta"),
    psi2: _derivatives("psi", r"\psi"),
    arctan2: function(_PREFIX + "arctan2", nargs=2, latex_name=r"\operatorname{arctan2}"),
}


def name_of(name: str) -> Math:
    """Return the name of a variable. Only a word with a number after it gets a subscript; any other stays text."""
    if re.fullmatch(r"[A-Za-z]+(_?[0-9]+)?|[A-Za-z]_[A-Za-z]", name):
        return Math(name, latex_variable_name(name))
    return Math(name, r"\mathit{" + name.replace("_", r"\_") + "}")


@dataclass(frozen=True)
class Summand:
    """A product with its sign. ``is_sum`` says that it needs parentheses before it is multiplied."""

    is_negative: bool
    size: Math
    is_sum: bool = False

    def times(self, factors: Iterable[Math], separator: Math = TIMES) -> Summand:
        """Return the product with some factors, which need no parentheses."""
        listed = list(factors)
        if not listed:
            return self
        own = [] if self.size.text == "1" else [self.size.bracketed() if self.is_sum else self.size]
        return Summand(self.is_negative, separator.join(own + listed))

    def signed(self, is_first: bool) -> Math:
        """Return the summand as it stands in a sum."""
        if self.is_negative:
            return ("-" if is_first else " - ") + self.size
        if is_first:
            return self.size
        # A sum may start with a minus sign of its own.
        return " + " + (self.size.bracketed() if self.size.text.startswith("-") else self.size)


def total(summands: Iterable[Summand]) -> Math:
    """Return the sum."""
    parts = [summand.signed(is_first=not place) for place, summand in enumerate(summands)]
    return Math.of("").join(parts) if parts else Math.of(0)


def _is_negated(root: Root) -> bool:
    return root.degree <= _MOST_NEGATED_DEGREE and root.ball(64).real() < 0


def _plain(expression: Expression) -> Math:
    return Math(str(expression).replace(_PREFIX, ""), str(latex(expression)))


class Notation:
    """The names of the numbers in one text, which avoid those that are ``taken`` by the user's variables.

    In a single formula, square roots and long fractions are written out. A text that ``is_report`` names them too.
    """

    def __init__(self, taken: Iterable[str] = (), is_report: bool = False, digits: int = DEFAULT_DIGITS) -> None:
        self._stems = {name.rstrip("0123456789").rstrip("_") for name in taken}
        self._is_report, self.digits = is_report, digits
        self._root_letter, self._base_letter = self.letter("alpha", "theta", "xi"), self.letter("beta", "omega")
        self._constant_letter = self.letter("kappa", "c")
        #: The algebraic numbers that have a name. None lies below the real axis.
        self.roots: dict[Root, Math] = {}
        #: The constants that are only known to lie in a ball.
        self.balls: list[tuple[Math, ComplexBall]] = []
        #: The positive fractions that have a name.
        self.fractions: dict[Rational, Math] = {}
        self._bases: list[Root] = []
        self._count = 0

    def letter(self, *choices: str) -> Math:
        """Return the first of some letters that is free, and take it."""
        name = next((choice for choice in choices if choice not in self._stems), choices[0])
        while name in self._stems:
            name += name[-1]
        self._stems.add(name)
        return name_of(name)

    @staticmethod
    def indexed(letter: Math, index: int | str) -> Math:
        """Return a letter with a subscript."""
        return Math(f"{letter.text}_{index}", f"{letter.latex}_{{{index}}}")

    @staticmethod
    def symbol(name: Math) -> Expression:
        """Return a symbolic variable that :meth:`expression` writes as this name."""
        return SR.symbol(_PREFIX + name.text, latex_name=name.latex)

    # Algebraic numbers

    def expect_base(self, base: Base | None) -> None:
        """Have a base named as such, even if it first occurs as a constant."""
        if isinstance(base, IrrationalBase) and base.root not in self._bases:
            self._bases.append(base.root)

    def base(self, base: Base) -> Math:
        """Return a base. An irrational one always has a name, since it stands in a subscript."""
        if not isinstance(base, IrrationalBase):
            return Math.of(base)
        self.expect_base(base)
        self._name(base.root)
        return self.roots[base.root]

    def _name(self, root: Root) -> Expression:
        if root not in self.roots and root in self._bases:
            place = self._bases.index(root)
            self.roots[root] = self.indexed(self._base_letter, place + 1) if place else self._base_letter
        elif root not in self.roots:
            self._count += 1
            self.roots[root] = self.indexed(self._root_letter, self._count)
        return self.symbol(self.roots[root])

    def _of_root(self, root: Root, names_quadratics: bool) -> Expression:
        if root.degree == 1:
            return SR(root.rational)
        if root.degree == 2 and root not in self.roots and not names_quadratics:
            return expressions.radical(root)
        if root.is_real:
            return -self._name(root.scaled_power(1, -1)) if _is_negated(root) else self._name(root)
        return self._name(root) if root.isolating.imag().mid() > 0 else self._name(root.conjugate).conjugate()

    def root(self, root: Root) -> Math:
        """Return an algebraic number."""
        return _plain(self._of_root(root, self._is_report))

    def value_of(self, root: Root) -> Math:
        """Return what a name stands for, with enough digits to tell it from the other roots of its polynomial."""
        digits = self.digits
        others = [other for other in roots_of(root.polynomial) if other != root]
        # The digits leave an error below 10^(1 - digits) times the size, in each of the two parts.
        while not all(
            abs(other.ball(bits_for(digits)) - root.ball(bits_for(digits))) * 10 ** (digits - 2) > abs(root.isolating)
            for other in others
        ):
            digits += self.digits
        decimal = complex_decimal(root.ball(bits_for(digits)), digits)
        if root.degree > 2:
            return decimal
        return (
            _plain(expressions.radical(root)) + " = " + decimal if root.is_real else _plain(expressions.radical(root))
        )

    def ball_definitions(self) -> list[Math]:
        """Return an equation for each constant that is only known as a ball."""
        return [name + " = " + complex_decimal(ball, self.digits) for name, ball in self.balls]

    def with_definitions(self, formula: Math) -> str:
        """Return a formula in LaTeX, followed by what its names stand for."""
        roots = [name + " = " + self.value_of(root) for root, name in self.roots.items()]
        definitions = [definition.latex for definition in roots + self.ball_definitions()]
        return formula.latex + (r" \quad\text{with } " + r",\; ".join(definitions) if definitions else "")

    # Symbolic expressions

    def _next_constant(self) -> Math:
        return self.indexed(self._constant_letter, len(self.balls) + len(self.fractions) + 1)

    def _with_names(self, expression: Expression) -> Expression:
        """Return the expression with a stand-in for each number or function that Sage would print badly."""
        if expression.is_numeric():
            number = expression.pyobject()
            if parent(number) in (AA, QQbar):
                return self._of_root(Root.of(number), names_quadratics=False)
            if isinstance(parent(number), expressions.ENCLOSURES):
                self.balls.append((self._next_constant(), expressions.to_ball(expression, bits_for(self.digits))))
                return self.symbol(self.balls[-1][0])
            fraction = expressions.rational(expression)
            if not self._is_report or fraction is None or len(str(fraction)) <= _LONGEST_FRACTION:
                return expression
            if abs(fraction) not in self.fractions:
                self.fractions[abs(fraction)] = self._next_constant()
            return fraction.sign() * self.symbol(self.fractions[abs(fraction)])
        head, operands = expression.operator(), expression.operands()
        named = [self._with_names(operand) for operand in operands]
        if isinstance(head, Function) and head in _STAND_INS:
            return _STAND_INS[head](*named)
        return expression if all(new is old for new, old in zip(named, operands)) else head(*named)

    def expression(self, expression: Expression) -> Math:
        """Return a symbolic expression."""
        return _plain(self._with_names(SR(expression)))

    def summand(self, expression: Expression) -> Summand:
        """Return a symbolic expression with its sign taken out."""
        return _summand(self._with_names(SR(expression)))

    def summands(self, expression: Expression) -> list[Summand]:
        """Return the summands of a symbolic expression, without expanding it."""
        named = self._with_names(SR(expression))
        return [_summand(part) for part in (named.operands() if named.operator() is add_vararg else [named])]

    # Exponents

    def logarithm(self, base: Base | None, argument: Math) -> Math:
        """Return the logarithm of a formula that needs no parentheses; without a base, the natural one."""
        if base is None:
            return Math(f"log({argument.text})", rf"\log {argument.latex}")
        name = self.base(base)
        return Math(f"log_{name.text}({argument.text})", rf"\log_{{{name.latex}}} {argument.latex}")

    def _absolute_value(self, root: Root) -> Math:
        if not root.is_real or not (root.ball(64).real() > 0 or _is_negated(root)):
            name = self.root(root if root.isolating.imag().mid() > 0 else root.conjugate)
            return Math(f"|{name.text}|", rf"\left|{name.latex}\right|")
        size = self._of_root(root.scaled_power(1, -1) if _is_negated(root) else root, self._is_report)
        written = _plain(size)
        return Math(written.text, written.bracketed().latex) if size.operands() else written

    def _logarithms(self, modulus: Modulus, base: Base) -> tuple[list[Summand], Rational]:
        """Return the logarithm of a modulus: one summand for each factor, and what the powers of the base add."""
        self.expect_base(base)
        factors, rational = [], Rational(0)
        for root, power in modulus.powers.items():
            if Modulus.of(root) == modulus_of(base):
                rational += power
            else:
                factors.append((self._absolute_value(root), power))
        for number, sign in ((modulus.rational.numerator(), 1), (modulus.rational.denominator(), -1)):
            if isinstance(base, int):
                count = number.valuation(base)
                rational, number = rational + sign * count, number // base**count
            if number != 1:
                factors.append((Math.of(number), Rational(sign)))
        return [self.summand(power).times([self.logarithm(base, factor)]) for factor, power in factors], rational

    def exponent(self, exponent: Exponent, base: Base | None = None) -> Math:
        """Return an exponent. Its logarithms are taken to ``base`` where that is possible."""
        primitive, power = (None, 1) if base is None else as_power(base)
        summands: list[Summand] = []
        rest = exponent.rational + exponent.rest
        for own_base, modulus in exponent.logs.items():
            if base is not None and own_base == primitive:
                own_base, modulus = base, modulus**power
            logarithms, rational = self._logarithms(modulus, own_base)
            summands, rest = summands + logarithms, rest + rational
        summands += [] if rest.is_trivial_zero() else self.summands(rest)
        return total(sorted(summands, key=lambda summand: summand.is_negative))


def _summand(named: Expression) -> Summand:
    written = _plain(named)
    # A complex number is one node, but is written as a sum.
    is_sum = named.operator() is add_vararg or (named.is_numeric() and " " in written.text)
    if is_sum or not written.text.startswith("-"):
        return Summand(False, written, is_sum)
    return Summand(True, _plain(-named))
