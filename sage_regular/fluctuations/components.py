"""A linear polynomial in atoms split by the directions of its eigenvalues, and its Fourier coefficients.

Manual: "Fourier coefficients", section "Several eigenvalues".
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from sage.rings.complex_arb import ComplexBall
from sage.rings.qqbar import AlgebraicNumber, QQbar
from sage.rings.rational import Rational

from ..balls.norms import ROUGH
from ..number_fields.moduli import Modulus
from ..number_fields.roots import Root
from ..symbolic import expressions
from ..symbolic.sizes import algebraic_value
from .polynomials import AtomPolynomial


@dataclass(frozen=True)
class Component:
    """A periodic polynomial, its eigenvalue, and a root in the eigenvalue's direction (``None``: positive)."""

    #: The eigenvalue is built when it is asked for, since Fourier coefficients do not need it.
    find_eigenvalue: Callable[[], AlgebraicNumber]
    direction: Root | None
    polynomial: AtomPolynomial

    @cached_property
    def eigenvalue(self) -> AlgebraicNumber:
        return self.find_eigenvalue()

    @property
    def rational_angle(self) -> Rational | None:
        r"""The eigenvalue's argument divided by `2\pi`, if that is rational."""
        return Rational(0) if self.direction is None else self.direction.rational_angle

    @property
    def stride(self) -> int:
        """The period of the polynomial itself. It is above 1 only in a system that reads several digits at a time."""
        return max((atom.numeration.stride for atom in self.polynomial.atoms), default=1)

    def points_like(self, other: Component, stride: int) -> bool:
        """Tell whether a component of the same modulus, whose numeration has this stride, has the same direction."""
        if self.polynomial.atoms and self.stride != stride:
            return False
        if self.direction is None:
            return other.direction is None or (other.direction.is_real and other.rational_angle == 0)
        if self.direction == other.direction:
            return True
        # Numbers of QQbar are slow to build and to compare, so balls rule out what they can.
        first, second = (root.ball(128) for root in (self.direction, other.direction or self.direction))
        may_agree = (first * abs(second)).overlaps(second * abs(first))
        return (may_agree or not self.polynomial.atoms) and self.eigenvalue == other.eigenvalue


def _scaled_root(root: Root, stride: int, scale: Modulus) -> AlgebraicNumber:
    """Return the eigenvalue for one of the user's digits, times a scale."""
    eigenvalue = root.value if stride == 1 else root.value.nth_root(stride)
    return eigenvalue if scale == Modulus() else eigenvalue * algebraic_value(scale)


def split(polynomial: AtomPolynomial, modulus: Modulus) -> list[Component]:
    """Return the non-zero components of a linear polynomial in atoms with phase.

    Their eigenvalues get this modulus, which differs from the atoms' if the expansion was multiplied by a power.
    """
    found = [Component(lambda: QQbar(algebraic_value(modulus)), None, AtomPolynomial.of(polynomial.constant_term))]
    for atom in polynomial.atoms:
        stride, constant = atom.numeration.stride, AtomPolynomial.of(polynomial.terms[atom,])
        for root, single in zip(atom.eigenvalues, atom.parts(drop_phase=True)):
            part = AtomPolynomial.of(single) * constant
            own = Component(partial(_scaled_root, root, stride, modulus / atom.modulus), root, part)
            place = next((i for i, component in enumerate(found) if component.points_like(own, stride)), None)
            if place is None:
                found.append(own)
            else:
                found[place] = replace(own, polynomial=found[place].polynomial + part)
    reduced = (replace(component, polynomial=component.polynomial.reduced()) for component in found)
    return [component for component in reduced if component.polynomial]


def _own_coefficients(
    polynomial: AtomPolynomial, indices: Sequence[int], bits: int
) -> Iterator[tuple[int, ComplexBall]]:
    """Yield the summands of the coefficients of a linear polynomial in atoms without phase, each with its index."""
    # The constants are cheap, so they get bits to spare.
    constant_bits = 2 * bits + 64
    if () in polynomial.terms and 0 in indices:
        yield 0, expressions.to_ball(polynomial.constant_term, constant_bits)
    for atom in polynomial.atoms:
        own, constant = atom.fourier_coefficients(indices, bits), polynomial.terms[atom,]
        if expressions.rational(constant) != 1:
            factor = expressions.to_ball(constant, constant_bits)
            own = [factor * coefficient for coefficient in own]
        yield from zip(indices, own)


def fourier_coefficients(
    components: Sequence[Component], period: int, indices: Sequence[int], bits: int
) -> list[ComplexBall]:
    """Return the coefficients of the sum of the components with their phases, which all have this period."""
    found: dict[int, ComplexBall] = {}
    for component in components:
        # Its frequencies are the integers plus its angle, divided by its stride.
        step = period // component.stride
        offset = int(Rational(component.rational_angle) * step)
        own_indices = [(l - offset) // step for l in dict.fromkeys(indices) if (l - offset) % step == 0]
        for own_index, summand in _own_coefficients(component.polynomial, own_indices, bits):
            l = own_index * step + offset
            found[l] = found[l] + summand if l in found else summand
    return [found.get(l, ROUGH.zero()) for l in indices]
