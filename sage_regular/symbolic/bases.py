"""The base of the logarithms in an expansion: an integer, or the growth rate of another numeration system."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.structure.element import Expression
from sage.structure.parent import Parent

from .. import storage
from ..number_fields.moduli import Modulus
from ..number_fields.roots import RATIONAL_POLYNOMIALS, Root, minimal_polynomial_of, roots_of
from ..pieces.numeration import Numeration
from . import expressions


@dataclass(frozen=True)
class IrrationalBase:
    """The largest real root of a monic irreducible polynomial.

    It is given by the coefficients alone, so that it can be unpickled where no algebra may be done.
    """

    coefficients: tuple[Rational, ...]

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("irrational base", self.coefficients)

    @cached_property
    def root(self) -> Root:
        real_roots = (root for root in roots_of(RATIONAL_POLYNOMIALS(self.coefficients)) if root.is_real)
        return max(real_roots, key=lambda root: root.isolating.real().mid())

    @cached_property
    def _expression(self) -> Expression:
        return expressions.of_root(self.root)

    def _symbolic_(self, ring: Parent) -> Expression:
        return self._expression

    def __str__(self) -> str:
        return str(self._expression)


storage.restores("irrational base")(IrrationalBase)

Base: TypeAlias = int | IrrationalBase


def base_of(root: Root) -> Base | None:
    """Return a real root above 1 as a base, if it is an integer or the largest real root of its polynomial."""
    if not root.is_real or not root.isolating.real() > 1:
        return None
    if root.rational is not None:
        return int(root.rational) if root.rational in ZZ else None
    base = IrrationalBase(tuple(root.polynomial.list()))
    return base if base.root == root else None


@lru_cache(maxsize=64)
def base_of_system(numeration: Numeration) -> Base:
    """Return the growth rate of a numeration. It is an algebraic integer, and no conjugate is larger."""
    if numeration.is_integer_base:
        return numeration.base
    rate = numeration.growth_rate.simplified
    if rate.is_fraction:
        return int(rate.rational)
    return IrrationalBase(tuple(minimal_polynomial_of(rate.value).list()))


def modulus_of(base: Base) -> Modulus:
    """Return a base as a modulus."""
    return Modulus.of(base.root) if isinstance(base, IrrationalBase) else Modulus(base)


def as_power(base: Base) -> tuple[Base, int]:
    """Write an integer base as the highest power of another; an irrational one is left as it is."""
    if isinstance(base, IrrationalBase):
        return base, 1
    primitive, power = ZZ(base).perfect_power()
    return int(primitive), int(power)
