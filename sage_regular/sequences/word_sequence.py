r"""What the sequences in other numeration systems and those in several variables share.

With `q` letters, the matrices of such a sequence also define a `q`-regular one, its *series*, which has a value at
every word. The sequence lists the values of the series at the valid words. So the entries and all operations that go
word by word are left to the series.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self, cast

import sage.combinat.regular_sequence as sage_sequences
from sage.categories.modules import Modules
from sage.modules.free_module_element import FreeModuleElement
from sage.sets.family import AbstractFamily
from sage.structure.element import Element, ModuleElement
from sage.structure.parent import Parent
from sage.structure.richcmp import op_EQ, op_NE
from sage.structure.unique_representation import UniqueRepresentation

from ..languages.tuples import Tuples
from ..representations.representation import Representation
from .base import SequenceBase
from .engine import Engine
from .several import engine_of
from .spaces import SequenceSpace

if TYPE_CHECKING:
    from .regular import RegularSequence
    from .ring import RegularSequenceRing


class WordSequence(SequenceBase, ModuleElement):
    """A sequence that lists the values of its series at the valid words."""

    parent: Callable[[], WordSequenceSpace]

    def __init__(self, parent: Parent, series: RegularSequence) -> None:
        ModuleElement.__init__(self, parent)
        self._series = series

    @cached_property
    def _engine(self) -> Engine:  # type: ignore[override]
        return engine_of(self._series._engine.rep, self.parent()._tuples)

    @property
    def _valid_series(self) -> RegularSequence:
        """The series that agrees with ours on the valid words, and is 0 on all others."""
        return self._series.parent()._from_representation(self._engine.valid)

    def _name(self) -> str:
        """Return the word before "-regular" in the printed form."""
        tuples = self.parent()._tuples
        return str(tuples.base) if tuples.language.is_complete else self.numeration_system()._name() or "U"

    @property
    def mu(self) -> AbstractFamily:
        """The matrix of each digit, as given."""
        return self._series.mu

    @property
    def left(self) -> FreeModuleElement:
        """The row, as given."""
        return self._series.left

    @property
    def right(self) -> FreeModuleElement:
        """The column, as given."""
        return self._series.right

    def linear_representation(self) -> tuple[FreeModuleElement, AbstractFamily, FreeModuleElement]:
        r"""
        Return the representation as given.

        OUTPUT: the triple of ``left``, the family ``mu`` of matrices, and ``right``

        EXAMPLES::

            sage: from sage_regular import numeration_systems, regular_sequences
            sage: left, mu, right = regular_sequences.SumOfDigits(numeration_systems.Pell()).linear_representation()
            sage: left * mu[0] * mu[2] * right
            2
        """
        return self.left, self.mu, self.right

    def regenerated(self, minimize: bool | None = None) -> Self:
        """Return the same sequence with matrices for which leading zeros change nothing."""
        return self.parent()._from_series(self._series.regenerated(minimize=minimize))

    def transposed(self, allow_degenerated_sequence: bool = False) -> NoReturn:
        """Refused, but for a :class:`~sage_regular.RegularSequence`."""
        raise NotImplementedError("transposed() reverses the words, which needs an integer base k and one variable")

    def __bool__(self) -> bool:
        return bool(self._valid_series)

    def _richcmp_(self, other: Self, op: int) -> bool:
        if op not in (op_EQ, op_NE):
            return NotImplemented
        mine, theirs = ((series.left, series.right, series._matrices()) for series in (self._series, other._series))
        is_equal = mine == theirs or not self._add_(-other, minimize=False)
        return is_equal == (op == op_EQ)

    def _add_(self, other: Self, minimize: bool | None = None) -> Self:
        return self.parent()._from_series(self._series._add_(other._series, minimize=False))._minimized_if(minimize)

    def _neg_(self) -> Self:
        return self.parent()._from_series(-self._series)

    def _lmul_(self, scalar: Element) -> Self:
        return self.parent()._from_series(self._series._lmul_(scalar))

    def _rmul_(self, scalar: Element) -> Self:
        return self.parent()._from_series(self._series._rmul_(scalar))

    def _hadamard_product(self, other: Self) -> Self:
        return self.parent()._from_series(self._series.hadamard_product(other._series, minimize=False))

    _mul_ = __pow__ = SequenceBase.convolution


class WordSequenceSpace(SequenceSpace, UniqueRepresentation, Parent):
    """The module of the sequences whose series lie in a ring of regular sequences."""

    def __init__(self, tuples: Tuples, series_ring: RegularSequenceRing) -> None:
        self._tuples, self._series_ring = tuples, series_ring
        self.minimize_results = series_ring.minimize_results
        ring = series_ring.coefficient_ring()
        Parent.__init__(self, base=ring, category=Modules(ring))

    def _repr_(self) -> str:
        system, count = self.numeration_system()._repr_().replace("Numeration", "numeration"), self._tuples.variables
        variables = f" in {count} variables" if count > 1 else ""
        return f"Space of regular sequences{variables} over {self.base_ring()} in the {system}"

    def _from_series(self, series: RegularSequence) -> Any:
        # The constructor of an element class may be meant for users, and take other arguments.
        sequence = self.element_class.__new__(self.element_class)
        WordSequence.__init__(sequence, self, series)
        return sequence

    def _from_representation(self, rep: Representation) -> Any:
        return self._from_series(self._series_ring._from_representation(rep))

    def _from_engine(self, engine: Engine) -> Any:
        sequence = self._from_representation(engine.rep)
        sequence._engine = engine
        return sequence

    def _element_constructor_(
        self, data: Any, left: Any = None, right: Any = None, allow_degenerated_sequence: bool = True
    ) -> Any:
        if isinstance(data, SequenceBase | sage_sequences.RegularSequence):
            self._check_kind(data)
            data = cast(WordSequence, data)._series
        elif isinstance(data, list | tuple | dict):
            data = self._in_order(data)
        return self._from_series(
            self._series_ring._element_constructor_(
                data, left, right, allow_degenerated_sequence=allow_degenerated_sequence
            )
        )

    def _in_order(self, matrices: Any) -> Any:
        """Return the user's matrices as the ring of the series takes them."""
        if len(matrices) != (size := self._series_ring.k):
            raise ValueError(f"the system needs {size} matrices, one for each digit, not {len(matrices)}")
        return matrices

    def __contains__(self, candidate: Any) -> bool:
        if isinstance(candidate, WordSequence):
            return candidate.parent()._tuples == self._tuples and candidate._valid_series in self._series_ring
        return not isinstance(candidate, sage_sequences.RegularSequence) and candidate in self.base_ring()

    def _an_element_(self) -> Any:
        return self._from_series(self._series_ring.an_element())

    def coefficient_ring(self) -> Parent:
        r"""
        Return the ring of the coefficients.

        OUTPUT: a ring

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, numeration_systems
            sage: RegularSequenceRing(numeration_systems.Pell(), ZZ).coefficient_ring()
            Integer Ring
        """
        return self.base_ring()

    def one_hadamard(self) -> Any:
        r"""
        Return the constant sequence 1.

        OUTPUT: an element

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, numeration_systems
            sage: RegularSequenceRing(numeration_systems.Pell(), ZZ).one_hadamard().summatory(10^20)
            100000000000000000000
        """
        return self._from_series(self._series_ring.one_hadamard())
