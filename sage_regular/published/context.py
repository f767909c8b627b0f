"""What is known beside a text: terms of its sequence, and the other sequences that it names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from sage.rings.rational_field import QQ
from sage.structure.element import Element

from ..inputs.recurrences.constants import constant, working_ring
from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.formula import Formula, Function, Kind
from ..sequences.regular import RegularSequence
from ..sequences.system import SystemSequence
from ..support import limits
from .blocks import Regular, of_digits
from .cited import OFFSETS, cited
from .operations import Value, from_index


class Misfit(Fault):
    """The text gives another value than the terms."""


def exact_sequence(sequence: Any, name: str) -> Regular:
    """Return a user's sequence over a field, if the evaluator can work with it."""
    if not isinstance(sequence, RegularSequence | SystemSequence):
        raise ValueError(f"in {name}: {sequence!r} is not a regular sequence in one variable")
    ring = sequence._engine.rep.ring
    if not (ring.is_exact() and ring.is_integral_domain() and not ring.characteristic()):
        raise ValueError(f"in {name}: this text needs a sequence of exact numbers, not one over {ring}")
    limits.integer(sequence.dimension(), f"the dimension of {name}", most=limits.MAX_FORMULA_DIMENSION)
    return QQ(1) * sequence


@dataclass(frozen=True)
class Context:
    """The ``name`` of the function that is asked for, its known ``terms`` and its first index, the ``offset``.

    ``aliases`` are further names for it, and ``sequences`` has the user's sequences by their names.
    With ``thereafter``, initial values override all equations.
    """

    name: str = ""
    terms: Mapping[int, Any] = field(default_factory=dict)
    offset: int = 0
    aliases: Collection[str] = ()
    sequences: Mapping[str, Any] = field(default_factory=dict)
    thereafter: bool = False

    def check(self, value_at: Callable[[int], Element], count: int | None = None) -> None:
        """Compare the first terms, by default all, with the values of a solution."""
        for n, term in islice(self.terms.items(), count):
            if n >= 0 and (value := value_at(n)) != constant(term, working_ring(value.parent()), "the term"):
                raise Misfit(
                    f"the text contradicts the terms: it gives {self.name or 'a'}({n}) = {value}, not {term}", n
                )

    def _value(self, name: Any) -> Value:
        if name in self.sequences:
            return Value(exact_sequence(self.sequences[name], f"sequences[{name!r}]"))
        if name in OFFSETS:
            return from_index(cited(name), OFFSETS[name])
        most = limits.MAX_BASE if name[0] == "count" else limits.MAX_PART_DIMENSION
        limits.integer(name[1], "the base of a function of digits", 2, most)
        return from_index(of_digits(*name), int(name[0] == "valuation"))

    def values(self, formulas: Iterable[Formula]) -> dict[Function, Value]:
        """Return the given sequences, the cited ones and the functions of digits that occur, by their names."""
        names = dict.fromkeys(call.value for formula in formulas for call in formula.nodes(Kind.GIVEN))
        return {name: self._value(name) for name in names}
