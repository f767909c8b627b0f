"""Symbolic functions that evaluate to any precision, and those of the atoms."""

from __future__ import annotations

from functools import cache, cached_property, partial
from typing import Any

from sage.rings.complex_arb import ComplexBall
from sage.rings.complex_mpfr import ComplexField
from sage.rings.real_arb import RealBall
from sage.structure.element import Element, Expression
from sage.structure.element import parent as parent_of
from sage.structure.parent import Parent
from sage.symbolic.function import BuiltinFunction

from .. import storage
from ..balls.accuracy import refine
from ..errors import PrecisionError
from ..symbolic import expressions
from .atoms import Atom, doubt, seen_size
from .piece_atoms import PieceAtom
from .points import RealPoint

# Rounding the result to the precision asked for must not add much to its error.
_GUARD_BITS = 4


class EnclosedFunction(BuiltinFunction):
    """A function that is computed in balls. It is given its argument exactly, since it magnifies rounding errors."""

    is_real: bool

    def __init__(self, name: str, latex_name: str | None = None) -> None:
        super().__init__(name, 1, latex_name=latex_name, evalf_params_first=False)

    def _enclose(self, x: Expression, prec: int) -> ComplexBall:
        """Return a ball around the value at a constant."""
        raise NotImplementedError

    def _eval_(self, x: Element) -> Element | None:
        # Sage evaluates floats by itself, but leaves balls and intervals alone.
        return self._evalf_(x, x.parent()) if isinstance(parent_of(x), expressions.ENCLOSURES) else None

    def _evalf_(self, x: Element, parent: Parent | None = None, algorithm: str | None = None) -> Element:
        """Return the value in ``parent``, or in its complex field. That may also be ``float``, or missing."""
        prec = getattr(parent, "precision", lambda: 53)()
        ball = self._enclose(expressions.number(x, "the argument"), prec + _GUARD_BITS)
        if not isinstance(parent, expressions.ENCLOSURES):
            ball = ComplexField(prec)(ball.mid())
        if self.is_real:
            return (parent or float)(ball.real())
        if parent is None or parent is float:
            return complex(ball)
        return parent.complex_field()(ball) if hasattr(parent, "complex_field") else parent(ball)


class AtomFunction(EnclosedFunction):
    """An atom, named by its fingerprint."""

    def __init__(self, atom: Atom) -> None:
        self.atom, self.is_real = atom, atom.is_real
        super().__init__(f"Phi_{atom.key[:16]}", rf"\Phi_{{\mathrm{{{atom.key[:16]}}}}}")

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("fluctuation function", *self.atom.defining_data())

    @cached_property
    def _size(self) -> RealBall:
        if (size := seen_size(self.atom.value, [self.atom])) is None:
            raise PrecisionError(doubt("vanish identically", [self.atom]))
        return size

    def _enclose(self, x: Expression, prec: int) -> ComplexBall:
        argument = RealPoint.of(x, self.atom.base)
        if not argument.is_exact:
            # This is one step of ball arithmetic, which promises no radius.
            return self.atom.value(argument, prec)
        value, affords = partial(self.atom.value, argument), self.atom.affords_value
        return refine(lambda bits: [value(bits)], lambda _: [self._size], prec, "the value", affords=affords)[0]


# Sage never forgets a symbolic function, so none is made twice.
@cache
def function_of(atom: Atom) -> AtomFunction:
    """Return the symbolic function of an atom."""
    return AtomFunction(atom)


@storage.restores("fluctuation function")
def _restore_function(*data: Any) -> AtomFunction:
    return function_of(PieceAtom.from_defining_data(*data))
