"""Atoms, the fluctuations of single sequences, of which all others are made: their interface, and samples of them.

Those of regular sequences are made of pieces, which only ``piece_atoms``, ``products`` and ``extremes`` look at.

Manual: "Terms".
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational import Rational
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.symbolic.function_factory import function
from sage.symbolic.ring import SR

from ..analysis.decision import Analysis
from ..balls.norms import BOUNDS
from ..number_fields.fields import to_qqbar
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..numerics import planning
from ..numerics.search import Problem
from ..pieces.numeration import Numeration
from ..symbolic import expressions
from ..symbolic.bases import Base, base_of_system
from .points import RealPoint

if TYPE_CHECKING:
    from .polynomials import AtomPolynomial

# A function of atoms, evaluated at a point with some bits.
FunctionOfAtoms = Callable[[RealPoint, int], ComplexBall]

# A few small numbers with unlike digits, which show most functions not to be constant at once.
_FIRST_SAMPLES = (1, 3, 5, 11)
# The bits of the later samples. Outside an integer base, long values are dear, and only two points get them.
_SAMPLE_BITS, _LONG_SAMPLE_BITS = 128, (512, 2048, 8192)

_POSITION = function("position", nargs=1, latex_name=r"\operatorname{position}")


def symbolic_constant(number: Element, numeration: Numeration) -> Expression:
    """Return an element of an embedded field as a constant in an expansion.

    Beside an irrational base, square roots are those of integers, so that they cancel against the base's own.
    """
    return expressions.of_root(Root.of(to_qqbar(number)), integer_radicand=not numeration.is_integer_base)


class Atom(ABC):
    r"""A bounded function: the sum of `e^{i u \arg \lambda} \Phi_\lambda(u)` over some eigenvalues of one modulus.

    This is all that the package asks of an atom. A kind that is not made of pieces stores itself, and is the first
    entry of its own defining data.
    """

    #: The power of the logarithm in the term that the atom comes from.
    log_power: int
    #: Whether the phases are included. Only an atom with a single eigenvalue may be without.
    with_phase: bool
    #: In an expansion, the atom is taken at the logarithm of `N` plus this number, or of the position of `N`.
    offset: int = 0
    at_position: bool = False

    @property
    def may_be_constant(self) -> bool:
        """Whether the atom may be constant although :meth:`constant` does not say so."""
        return self.at_position

    @property
    @abstractmethod
    def key(self) -> str:
        """A fingerprint that is the same in every process. It decides equality, and the numbers in printed names."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @abstractmethod
    def defining_data(self) -> tuple:
        """Return what is stored of the atom."""

    def argument(self, variable: Expression) -> Expression:
        """Return the number at whose logarithm an expansion takes the atom."""
        return _POSITION(variable) if self.at_position else variable + self.offset

    def point(self, x: Expression) -> RealPoint:
        """Return that logarithm at a number. An integer is passed on as such, since a jump may lie right there."""
        n = expressions.rational(x + self.offset)
        if n is not None and n.is_integer() and n > 0:
            if self.at_position:
                return RealPoint.position(self.numeration.word_of(int(n)), self.numeration)
            return RealPoint.logarithm(n, self.base)
        if self.at_position or (self.offset and not expressions.to_ball(x + self.offset, 64).real() > 0):
            raise ValueError(f"a fluctuation of this expansion has no value at log({self.argument(x)})")
        return RealPoint.of(self.argument(x).log() / SR(self.base).log(), self.base)

    # Where it comes from

    @property
    @abstractmethod
    def numeration(self) -> Numeration:
        """The numeration system of its sequence."""

    @property
    def base(self) -> Base:
        """The base of the logarithm that the atom takes as its argument."""
        return base_of_system(self.numeration)

    @property
    @abstractmethod
    def modulus(self) -> Modulus:
        """The growth of the atom's term for one of the user's digits."""

    @property
    @abstractmethod
    def eigenvalues(self) -> list[Root]:
        """The eigenvalues. They belong to a whole block of digits, if the numeration reads several at a time."""

    @abstractmethod
    def parts(self, drop_phase: bool = False) -> list[Atom]:
        """Return the atom of each of the :attr:`eigenvalues`."""

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The dimension of its sequence, by which the cost of work on it is judged."""

    def source(self) -> Analysis | None:
        """Return the analysis of all eigenvalues of its sequence, for a report, if there is one."""
        return None

    # Exact properties

    @property
    @abstractmethod
    def is_real(self) -> bool:
        """Whether all values are real."""

    @abstractmethod
    def constant(self) -> Expression | None:
        """Return the value if the atom is constant."""

    @property
    @abstractmethod
    def may_jump(self) -> bool:
        """Whether the growth bounds leave room for a jump. This is cheaper than :meth:`is_continuous`."""

    @abstractmethod
    def is_continuous(self) -> bool | None:
        """Decide whether the atom is continuous; return ``None`` if the budget does not suffice."""

    def vanishes_almost_everywhere(self) -> bool:
        """``True`` proves that the atom is zero outside a set of measure 0."""
        return False

    @abstractmethod
    def contraction(self) -> Modulus:
        """Return a factor, at least 1, by which one more digit shrinks the oscillation on a cell."""

    @abstractmethod
    def may_be_related_to(self, other: Atom) -> bool:
        """Tell whether the two may occur in one of the :meth:`relations`. This is an equivalence relation."""

    @abstractmethod
    def relations(self, later: Sequence[Atom]) -> dict[Atom, Terms]:
        """Express as many as possible of this atom and some related ones, each by those after it and a constant."""

    # Values

    @abstractmethod
    def value(self, u: RealPoint, bits: int) -> ComplexBall:
        """Return an enclosure of the value."""

    @abstractmethod
    def affords_value(self, bits: int) -> bool:
        """Tell whether a value with so many bits takes at most some seconds."""

    @abstractmethod
    def supremum(self) -> RealBall:
        """Return a rough upper bound for the absolute value."""

    def problem(self, polynomial: AtomPolynomial) -> Problem | None:
        """Return the search for the supremum of a polynomial with this atom, unless that is made of pieces."""
        return None

    def bound(self) -> RealBall:
        """Return such a bound for a B-term, which is worth some work."""
        return self.supremum()

    @abstractmethod
    def witnesses(self) -> list[int]:
        """Return words at which none of the :meth:`parts` vanishes throughout."""

    def witness_points(self) -> list[RealPoint]:
        """Return the arguments that belong to the :meth:`witnesses`."""
        numeration = self.numeration
        if numeration.is_integer_base:
            return [RealPoint.logarithm(n, self.base) for n in self.witnesses()]
        # Only the start of a cell is known exactly, as a jump needs it.
        others = [(numeration.word_of(n), 0) for n in _FIRST_SAMPLES] if self.at_position else [(0, 1)]
        ends = [(n, end) for n in self.witnesses() for end in ((0,) if self.at_position else (0, 1))]
        return [RealPoint.position(n, numeration, end) for n, end in others + ends]

    @abstractmethod
    def observed(self, n: int, bits: int) -> ComplexBall:
        """Return the exact sum below `n`, less all other terms that are at least as large, over the atom's growth."""

    def knots(self) -> list[Rational] | None:
        """Return the `q^u` in `[1, q]` at which the :meth:`formula` changes, or ``None`` if no formula is found."""
        return None

    def formula(self, whole: Expression, fraction: Expression) -> Expression:
        """Return the formula of an atom that has :meth:`knots`, given the integer part of `u` and the rest."""
        raise NotImplementedError

    # Fourier coefficients, of an atom with a single eigenvalue

    @abstractmethod
    def fourier_coefficients(self, indices: Sequence[int], bits: int) -> list[ComplexBall]:
        """Return enclosures of the coefficients without the phase."""

    def affords_coefficient(self, bits: int) -> bool:
        """Tell whether a coefficient with so many bits takes at most some seconds."""
        return planning.affords(self.numeration, self.dimension, bits)

    def coefficient_formula(self, frequency: Expression, with_phase: bool) -> Expression | None:
        r"""Return the coefficient of `e^{2 \pi i u}` to the power ``frequency``, if a formula is found."""
        return None


Monomial = tuple[Atom, ...]
#: The summands of a polynomial in atoms, each with its constant.
Terms = list[tuple[Monomial, Expression]]


def samples(value: FunctionOfAtoms, atoms: list[Atom]) -> Iterator[list[ComplexBall]]:
    """Yield lists of values of a function of the atoms: first a few rough ones, then many with ever more bits."""
    points = [replace(RealPoint.logarithm(n, atoms[0].base), is_rough=True) for n in _FIRST_SAMPLES]
    yield [value(point, 32) for point in points]
    points += [replace(point, is_rough=True) for atom in atoms for point in atom.witness_points()]
    yield [value(point, _SAMPLE_BITS) for point in points]
    if not all(atom.numeration.is_integer_base for atom in atoms):
        points = points[1:3]
    for bits in _LONG_SAMPLE_BITS:
        yield [value(point, bits) for point in points]


def doubt(claim: str, atoms: list[Atom]) -> str:
    """Say that the samples of a function of the atoms fit a claim, and why that is all we know."""
    message = f"the fluctuation seems to {claim}, but this could not be proved"
    if len({atom.numeration for atom in atoms}) > 1:
        return f"{message}: it mixes numeration systems, and no relations between their fluctuations are known"
    return message


def seen_size(value: FunctionOfAtoms, atoms: list[Atom]) -> RealBall | None:
    """Return a positive lower bound for the largest absolute value of a function of atoms, if a sample shows one."""
    for balls in samples(value, atoms):
        if (best := max(BOUNDS(abs(ball)).lower() for ball in balls)) > 0:
            return BOUNDS(best)
    return None
