"""Polynomials in atoms with symbolic constants as coefficients: the coefficients of our expansions.

The manual uses their bounds in "The rules for B-terms".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache, reduce
from operator import add, mul
from typing import TypeVar

from sage.functions.log import log
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall
from sage.structure.element import Expression
from sage.symbolic.function import Function
from sage.symbolic.ring import SR

from ..balls.norms import upper
from ..symbolic import expressions
from .atoms import Atom, Monomial
from .functions import AtomFunction, function_of
from .piece_atoms import PieceAtom
from .points import RealPoint

Value = TypeVar("Value")

# The constants are cheap, so they get more bits than the atoms and add nothing to the radius.
_GUARD_BITS = 16


class AtomPolynomial:
    """A sum of constants times products of atoms. No constant is zero and no atom is constant."""

    def __init__(self, terms: Iterable[tuple[Monomial, Expression | int]]) -> None:
        sums: dict[Monomial, Expression] = defaultdict(SR.zero)
        for monomial, constant in terms:
            sums[tuple(sorted(monomial, key=lambda atom: atom.key))] += constant
        expanded = ((monomial, expressions.expanded(constant)) for monomial, constant in sums.items())
        self.terms = {monomial: constant for monomial, constant in expanded if not expressions.is_known_zero(constant)}

    @staticmethod
    def of(value: Atom | Expression | int) -> AtomPolynomial:
        """Return a constant or an atom as a polynomial."""
        if not isinstance(value, Atom):
            return AtomPolynomial([((), value)])
        constant = value.constant()
        return AtomPolynomial([((value,), 1) if constant is None else ((), constant)])

    @staticmethod
    def parse(expression: Expression, variable: Expression) -> AtomPolynomial:
        """Invert :meth:`in_variable`."""
        if expressions.has_order(expression):
            raise ValueError(
                "a symbolic Order does not say where its variable tends, so it is not converted: "
                "keep the error term in the asymptotic ring"
            )
        return AtomPolynomial(_parse_product(summand, variable) for summand in expressions.summands(expression))

    def __add__(self, other: AtomPolynomial) -> AtomPolynomial:
        return AtomPolynomial([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: AtomPolynomial) -> AtomPolynomial:
        return AtomPolynomial(
            (monomial + other_monomial, constant * other_constant)
            for monomial, constant in self.terms.items()
            for other_monomial, other_constant in other.terms.items()
        )

    def equals(self, other: AtomPolynomial) -> bool:
        """Tell whether the two are known to be the same function."""
        return not (self + other * AtomPolynomial.of(-1)).reduced()

    def __bool__(self) -> bool:
        return bool(self.terms)

    @cached_property
    def atoms(self) -> list[Atom]:
        return sorted({atom for monomial in self.terms for atom in monomial}, key=lambda atom: atom.key)

    @property
    def is_linear(self) -> bool:
        return all(len(monomial) <= 1 for monomial in self.terms)

    @property
    def constant_term(self) -> Expression:
        return self.terms.get((), SR.zero())

    @property
    def has_parameters(self) -> bool:
        """Whether a constant holds a symbolic variable, so that there are no numerical values."""
        return any(constant.variables() for constant in self.terms.values())

    @cached_property
    def is_real(self) -> bool:
        constants = (expressions.to_ball(constant, 64) for constant in self.terms.values())
        return all(atom.is_real for atom in self.atoms) and all(ball.imag().is_zero() for ball in constants)

    def evaluate(self, atom_value: Callable[[Atom], Value], constant_value: Callable[[Expression], Value]) -> Value:
        """Evaluate the polynomial in any ring."""
        values = {atom: atom_value(atom) for atom in self.atoms}
        products = [
            reduce(mul, (values[atom] for atom in monomial), constant_value(constant))
            for monomial, constant in self.terms.items()
        ]
        return reduce(add, products) if products else constant_value(SR.zero())

    def in_variable(self, variable: Expression, functions: Callable[[Atom], Function] = function_of) -> Expression:
        """Return the symbolic expression in which each atom is taken at the variable's logarithm."""
        return self.evaluate(lambda atom: functions(atom)(_logarithm(variable, atom)), SR)

    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        """Return an enclosure of the value."""
        if any(atom.base != self.atoms[0].base for atom in self.atoms):
            raise ValueError("fluctuations of different bases have no common argument")
        return self.evaluate(
            lambda atom: atom.value(u, bits), lambda constant: expressions.to_ball(constant, bits + _GUARD_BITS)
        )

    def supremum(self) -> RealBall:
        """Return a rough upper bound for the absolute value on the real line, by the triangle inequality."""
        return upper(self.evaluate(lambda atom: atom.supremum(), lambda c: upper(expressions.absolute_value(c))))

    def bound(self) -> RealBall:
        """Return the same from the sharper bounds of the atoms, for a B-term."""
        return upper(self.evaluate(lambda atom: atom.bound(), lambda c: upper(expressions.absolute_value(c))))

    def reduced(self) -> AtomPolynomial:
        """Return the same function with the linear relations between its atoms used up."""
        return self.substituted(elimination_rules(self.atoms))

    def substituted(self, rules: Mapping[Atom, AtomPolynomial]) -> AtomPolynomial:
        """Return the polynomial with some atoms replaced."""
        if not rules:
            return self
        return self.evaluate(lambda atom: rules.get(atom, AtomPolynomial([((atom,), 1)])), AtomPolynomial.of)

    def defining_data(self) -> list[tuple[list[tuple], Expression]]:
        """Return data from which :meth:`from_defining_data` builds this polynomial."""
        return [([atom.defining_data() for atom in monomial], c) for monomial, c in self.terms.items()]

    @staticmethod
    def from_defining_data(data: Sequence[tuple[list[tuple], Expression]]) -> AtomPolynomial:
        """Invert :meth:`defining_data`."""
        return AtomPolynomial((tuple(PieceAtom.from_defining_data(*atom) for atom in atoms), c) for atoms, c in data)


def _logarithm(variable: Expression, atom: Atom) -> Expression:
    return log(atom.argument(variable)) / log(SR(atom.base))


def _parse_product(product: Expression, variable: Expression) -> tuple[Monomial, Expression]:
    """Split a product into atoms at the variable's logarithm and a finite constant, or refuse it."""
    monomial: list[Atom] = []
    constant = SR.one()
    for factor, power in expressions.factors(product):
        if variable not in (factor**power).variables():
            constant *= factor**power
            continue
        function, count = factor.operator(), expressions.rational(power)
        is_atom = isinstance(function, AtomFunction) and (
            (factor.operands()[0] - _logarithm(variable, function.atom)).is_trivial_zero()
        )
        if not is_atom or count is None or not count.is_integer() or count < 0:
            raise ValueError(f"{factor**power} depends on {variable} and is not known to be bounded")
        monomial += [function.atom] * int(count)
    if not constant.variables() and not expressions.is_finite(constant):
        raise ValueError(f"the coefficient {constant} is not known to be a finite number")
    return tuple(monomial), constant


def elimination_rules(atoms: Sequence[Atom]) -> dict[Atom, AtomPolynomial]:
    """Express as many of the atoms as possible by later ones and a constant."""
    groups: list[list[Atom]] = []
    for atom in atoms:
        group = next((group for group in groups if group[0].may_be_related_to(atom)), None)
        if group is None:
            groups.append([atom])
        else:
            group.append(atom)
    return {atom: rule for group in groups if len(group) > 1 for atom, rule in _rules(tuple(group)).items()}


@lru_cache(maxsize=256)
def _rules(atoms: tuple[Atom, ...]) -> Mapping[Atom, AtomPolynomial]:
    return {atom: AtomPolynomial(terms) for atom, terms in atoms[0].relations(atoms[1:]).items()}
