"""The names of fluctuations. Within one expansion, an atom has the same number in text, in LaTeX and in plots.

Manual: "Results for a paper", section "Names".
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import groupby

from sage.symbolic.function import Function
from sage.symbolic.function_factory import function

from ..symbolic.decimals import Math
from ..symbolic.notation import Notation, Summand, total
from .atoms import Atom
from .polynomials import AtomPolynomial

#: The number of each atom of an expansion.
Numbers = Mapping[Atom, int]

#: The name of a fluctuation that belongs to no known expansion.
UNNAMED = r"\Phi"
# A name with at most the number of an atom and the place of a component.
_ONE_SYMBOL = re.compile(r"\\Phi(_\{\d+\})?(\^\{\[\d+\]\})?")
# In characters of LaTeX; this fills the height of a plot.
_LONGEST_LABEL = 150


def atom_name(number: int) -> Math:
    """Return the name of the atom with this number."""
    return Math(f"Phi_{number}", rf"\Phi_{{{number}}}")


def printed_functions(numbers: Numbers) -> Callable[[Atom], Function]:
    """Return, for each atom, a symbolic function that has its name and no values."""
    names = {atom: atom_name(number) for atom, number in numbers.items()}
    return {atom: function(name.text, latex_name=name.latex) for atom, name in names.items()}.__getitem__


def parameters_of(polynomial: AtomPolynomial) -> set[str]:
    """Return the names of the symbolic variables in the constants."""
    return {str(variable) for constant in polynomial.terms.values() for variable in constant.variables()}


def monomials_of(
    polynomial: AtomPolynomial, numbers: Numbers, notation: Notation, argument: Callable[[Atom], Math] | None = None
) -> list[tuple[Summand, list[Math]]]:
    """Return the constant and the factors of each monomial, by ascending degree, but with the constant term last."""
    ordered = {tuple(sorted(monomial, key=numbers.__getitem__)): c for monomial, c in polynomial.terms.items()}
    written = []
    for monomial in sorted(ordered, key=lambda own: (not own, len(own), [numbers[atom] for atom in own])):
        factors = []
        for atom, repetitions in groupby(monomial):
            name = atom_name(numbers[atom])
            call = name if argument is None else name + "(" + argument(atom) + ")"
            factors.append(call.power(Math.of(len(list(repetitions)))))
        written.append((notation.summand(ordered[monomial]), factors))
    return written


def polynomial_name(polynomial: AtomPolynomial, numbers: Numbers, notation: Notation) -> Math:
    """Return a fluctuation as a polynomial in the names of its atoms."""
    return total(constant.times(factors) for constant, factors in monomials_of(polynomial, numbers, notation))


def latex_name(polynomial: AtomPolynomial, numbers: Numbers) -> str:
    """Return :func:`polynomial_name` in LaTeX, with the definitions that it needs."""
    notation = Notation(parameters_of(polynomial))
    return notation.with_definitions(polynomial_name(polynomial, numbers, notation))


def _as_one_symbol(name: str) -> str:
    """Return a name in LaTeX that an argument or a superscript may follow."""
    return name if _ONE_SYMBOL.fullmatch(name) else rf"\left({name}\right)"


def component_name(name: str, place: int) -> str:
    """Return the name in LaTeX of the component at this place in the list of components."""
    formula, separator, definitions = name.partition(r" \quad")
    return f"{_as_one_symbol(formula)}^{{[{place}]}}{separator}{definitions}"


def label(name: str) -> str:
    """Return the label of a curve. A name that is too long for an axis, or needs definitions, is left out."""
    is_short = len(name) <= _LONGEST_LABEL and r"\quad" not in name
    return f"${_as_one_symbol(name)}(u)$" if is_short else "fluctuation"
