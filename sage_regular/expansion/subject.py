"""The function that an expansion speaks of. An expansion keeps it for its report and its plot, but not in arithmetic.

Manual: "Results for a paper".
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from ..analysis.decision import Analysis

if TYPE_CHECKING:
    from ..sequences.asymptotics import AsymptoticMethods

#: The mean is the moment of order 1, and the variance is the covariance of one sequence.
Quantity = Literal["sum", "value", "moment", "central moment", "covariance"]


@dataclass(frozen=True)
class ExpandedSum:
    """A summatory function that went into an expansion.

    Its summands are a ``power`` of the subject's sequence at the place ``place``, or else an auxiliary sequence.
    The ``analysis`` is that of the sum below `N` plus ``shift``.
    """

    analysis: Analysis
    place: int | None = None
    power: int = 1
    shift: int = 0


@dataclass(frozen=True)
class Subject:
    """A quantity of one or two sequences. ``is_cut`` says that the user asked for its largest terms only."""

    quantity: Quantity
    sequences: tuple[AsymptoticMethods, ...]
    order: int = 1
    sources: tuple[ExpandedSum, ...] = ()
    is_cut: bool = False

    def with_sources(self, sources: Iterable[ExpandedSum]) -> Subject:
        """Return the subject with the sums that were expanded, each once, and the auxiliary ones last."""
        ordered = sorted(dict.fromkeys(sources), key=lambda source: (source.place is None, source.power))
        return replace(self, sources=tuple(ordered))

    def defining_data(self) -> tuple:
        """Return plain data from which :meth:`from_defining_data` builds this subject."""
        sources = [(source.analysis, source.place, source.power, source.shift) for source in self.sources]
        return self.quantity, self.sequences, self.order, sources, self.is_cut

    @staticmethod
    def from_defining_data(
        quantity: Quantity, sequences: tuple[AsymptoticMethods, ...], order: int, sources: list[tuple], is_cut: bool
    ) -> Subject:
        """Invert :meth:`defining_data`."""
        return Subject(quantity, sequences, order, tuple(ExpandedSum(*source) for source in sources), is_cut)
