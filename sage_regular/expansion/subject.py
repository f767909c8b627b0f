"""The function that an expansion speaks of. An expansion keeps it for its report and its plot, but not in arithmetic.

Manual: "Results for a paper".
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import comb
from typing import TYPE_CHECKING, Any, Literal

from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..symbolic.bases import base_of_system
from ..symbolic.exponents import Exponent

if TYPE_CHECKING:
    from ..sequences.asymptotics import AsymptoticMethods
    from ..sequences.engine import Engine
    from .element import Expansion

#: The mean is the moment of order 1, and the variance is the covariance of one sequence.
Quantity = Literal["sum", "value", "moment", "central moment", "covariance"]


def growth_of(analysis: Analysis, order: Order) -> list[Exponent]:
    """Return the exponents of the variable and of its logarithm."""
    modulus, log_power = order
    per_digit = modulus ** (QQ(1) / analysis.numeration.stride)
    return [Exponent.logarithm(per_digit, base_of_system(analysis.numeration)), Exponent(log_power)]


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

    def expansion(self, **options: Any) -> Expansion:
        """Expand the function anew, with the options of the users' methods."""
        first = self.sequences[0]
        if self.quantity == "covariance":
            return first.asymptotic_covariance(self.sequences[-1], **options)
        if self.quantity in ("sum", "value"):
            return (first.asymptotic if self.quantity == "value" else first.asymptotic_summatory)(**options)
        return first.asymptotic_moment(self.order, self.quantity == "central moment", **options)

    def function(self) -> Callable[[int, int], ComplexBall]:
        """Return the function itself, from exact sums: a ball of some bits at each integer."""
        if enclosure := getattr(self.sequences[0], "_enclosure", None):
            # A sequence with a smooth toll has no engine.
            return lambda n, bits: enclosure(self.quantity == "sum", int(n), bits)
        first, last, order = self.sequences[0]._engine, self.sequences[-1]._engine, self.order

        def total(sequence: Engine, n: int, bits: int) -> ComplexBall:
            return ComplexBallField(bits)(QQbar(sequence.sum_below(n)))

        def mean(sequence: Engine, n: int, bits: int) -> ComplexBall:
            return total(sequence, n, bits) / n**first.tuples.variables

        def central_moment(n: int, bits: int) -> ComplexBall:
            centre = mean(first, n, bits)
            return sum(
                comb(order, m) * mean(first.power(m), n, bits) * (-centre) ** (order - m) for m in range(order + 1)
            )

        if self.quantity == "sum":
            return lambda n, bits: total(first, n, bits)
        if self.quantity == "value":
            return lambda n, bits: ComplexBallField(bits)(QQbar(first.value(n)))
        if self.quantity == "moment":
            return lambda n, bits: mean(first.power(order), n, bits)
        if self.quantity == "central moment":
            return central_moment
        product = first.times_conjugate(last)
        return lambda n, bits: mean(product, n, bits) - mean(first, n, bits) * mean(last, n, bits).conjugate()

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
