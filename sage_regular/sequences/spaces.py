"""What the parents of all sequences share: their numeration, their coercions, and the action of numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

import sage.combinat.regular_sequence as sage_sequences
from sage.categories.action import Action
from sage.categories.number_fields import NumberFields
from sage.misc.cachefunc import cached_method
from sage.rings import abc
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.structure.dynamic_class import dynamic_class
from sage.structure.element import Element, get_coercion_model
from sage.structure.element import parent as parent_of
from sage.structure.parent import Parent
from sage.symbolic.ring import SymbolicRing

from .. import storage
from ..inputs.machines.reader import exact_outputs
from ..languages.language import integer_base
from ..languages.tuples import Tuples
from ..representations.representation import Representation
from .engine import Engine
from .numeration_system import NumerationSystem

# The numbers that Sage does not extend a ring of coefficients by. Each is made algebraic, or refused with the reason.
_PYTHON_NUMBERS = (Fraction, float, complex)
_OTHER_NUMBERS = (
    *(SymbolicRing, abc.Order, abc.UniversalCyclotomicField),
    *(abc.RealField, abc.RealDoubleField, abc.ComplexField, abc.ComplexDoubleField),
)


class _AlgebraicFactor(Action):
    """The product of a sequence and a number such as ``sqrt(2)``, which is first written as an algebraic one."""

    def _act_(self, number: Any, sequence: Element) -> Element:
        _, (factor,) = exact_outputs([number])
        return factor * sequence


def _tuples_of(space: object) -> Tuples | None:
    """Return the numeration and the variables of a parent of sequences, be it ours or Sage's."""
    if isinstance(space, SequenceSpace):
        return space._tuples
    return Tuples(integer_base(int(space.k)), 1) if isinstance(space, sage_sequences.RegularSequenceRing) else None


class SequenceSpace(storage.KeepsName):
    """A mixin for the parents of sequences. A number `c` stands in them for `c` at the origin, and 0 elsewhere."""

    # Each kind supplies these.
    _tuples: Tuples
    minimize_results: bool
    coefficient_ring: Callable[[], Parent]
    _with_coefficients: Callable[[Parent], Any]
    _from_representation: Callable[[Representation], Any]
    _from_engine: Callable[[Engine], Any]

    def _check_kind(self, sequence: Any) -> None:
        """Refuse all but the sequences with our numeration system and number of variables."""
        mine, theirs = self._tuples, _tuples_of(parent_of(sequence))
        if theirs is None:
            raise TypeError(f"a regular sequence is needed, not {sequence!r}")
        if mine.variables != theirs.variables:
            raise ValueError(
                f"the sequences must have the same number of variables, not {mine.variables} and {theirs.variables}"
            )
        if mine != theirs and mine.language.is_complete and theirs.language.is_complete:
            raise ValueError(f"the sequences have different bases, {mine.base} and {theirs.base}")
        if mine != theirs:
            systems = ", and ".join(repr(NumerationSystem(own.language)) for own in (mine, theirs))
            raise ValueError(f"the sequences are in different numeration systems: {systems}")

    def _coerce_map_from_(self, other: Any) -> bool:
        is_like = _tuples_of(other) == self._tuples
        return self.coefficient_ring().has_coerce_map_from(other.coefficient_ring() if is_like else other)

    def _pushout_(self, other: Any) -> Self | None:
        # Without a common parent, Sage calls two equal things unequal.
        if _tuples_of(other) == self._tuples:
            return self.base_extend(other.coefficient_ring())
        is_field_of_numbers = isinstance(other, Parent) and (other in NumberFields() or other is AA or other is QQbar)
        return self.base_extend(other) if is_field_of_numbers else None

    def _get_action_(self, other: Any, op: object, self_on_left: bool) -> Action | None:
        is_number = isinstance(other, _OTHER_NUMBERS) or any(other is kind for kind in _PYTHON_NUMBERS)
        if op is operator.mul and is_number and not self.coefficient_ring().has_coerce_map_from(other):
            return _AlgebraicFactor(other, self, is_left=not self_on_left, op=op)
        return None

    def base_extend(self, ring: Any) -> Self:
        r"""
        Return the parent of the sequences whose coefficients also hold those of another ring.

        INPUT:

        - ``ring`` -- a ring that has a common parent with the coefficient ring

        OUTPUT: a parent with the same numeration system and number of variables

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, ZZ).base_extend(QQ)
            Space of 2-regular sequences over Rational Field
        """
        common = get_coercion_model().common_parent(self.coefficient_ring(), ring)
        if common is self.coefficient_ring():
            return self
        return self._with_coefficients(common)

    @cached_method
    def numeration_system(self) -> NumerationSystem:
        r"""
        Return the numeration system.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import regular_sequence
            sage: regular_sequence(WordMorphism("0->01,1->02,2->0")).parent().numeration_system()
            Tribonacci numeration system
        """
        return NumerationSystem(self._tuples.language)

    def number_of_variables(self) -> Integer:
        r"""
        Return the number of variables.

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(3, ZZ).number_of_variables()
            1
        """
        return ZZ(self._tuples.variables)


def become_element_of(sequence: Element, space: Parent) -> None:
    """Add the element class of a parent to the bases of an object's class, in a constructor that users call.

    Sage's elements get the methods of their category, such as ``is_one``, from that class. It depends on the ring of
    the entries, which is known only once they are read. Choosing it in ``__new__`` would fail for a subclass that takes
    other arguments. So we reassign ``__class__``, as Sage does for each parent.
    """
    own, wanted = type(sequence), space.element_class
    if not issubclass(wanted, own):
        wanted = dynamic_class(f"{own.__name__}_with_category", (own, wanted), doccls=own)
    sequence.__class__ = wanted
