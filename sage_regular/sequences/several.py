"""The engine of a sequence in several variables. Its sums over cubes are the summatory function of its shells.

Manual: "Several variables: boxes and cubes".
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product

from sage.structure.element import Element

from ..expansion.requests import Request, Result
from ..inputs.machines.tables import mirrored
from ..languages.tuples import Tuples
from ..number_fields.fields import is_real
from ..representations import boxes, monomials
from ..representations.representation import Representation, regenerated
from .engine import Engine


def _has_one_path(rep: Representation) -> bool:
    """Tell whether each `v(n)` has at most one entry, as for a deterministic automaton that starts at the top digit."""
    return all(column.hamming_weight() <= 1 for part in (rep.right, *rep.matrices) for column in part.columns())


class SeveralEngine(Engine):
    """A sequence whose letters are tuples of digits. An argument has one number for each variable."""

    def _plain(self, rep: Representation) -> Engine:
        return SeveralEngine(rep, self.tuples)

    def _zero_on_invalid_words(self, rep: Representation) -> Representation:
        return boxes.on_valid_tuples(rep, self.tuples)

    @cached_property
    def exact_valid(self) -> Representation:
        """``valid`` over the smallest number field."""
        return self._zero_on_invalid_words(regenerated(self.exact))

    def value(self, numbers: Sequence[int]) -> Element:
        column = self.rep.right.column(0)
        for digits in self.tuples.padded(numbers):
            column = self.rep.matrices[self.tuples.letter(digits)] * column
        return self.rep.left.row(0) * column

    def first_values(self) -> list[Element]:
        return [self.value(corner) for corner in product((0, 1), repeat=self.tuples.variables)]

    def sum_below(self, stop: int | Sequence[int]) -> Element:
        """Return the sum over a cube, or over the box with these sides."""
        stops = stop if isinstance(stop, Sequence) else [stop] * self.tuples.variables
        return boxes.box_sum(self.valid, self.tuples, stops)

    def _power(self, exponent: int) -> Representation:
        if _has_one_path(self.exact):
            # The rows of the mirror image have one entry, so its power needs no products of different components.
            return mirrored(monomials.power(mirrored(self.exact), exponent))
        return monomials.power(self.factor(exponent), exponent)

    @property
    def has_real_values(self) -> bool:
        return is_real(self.exact.ring)

    @cached_property
    def shells(self) -> Engine:
        """The sum over all tuples whose maximum is `n`."""
        return Engine(regenerated(boxes.shell_sums(self.valid, self.tuples)), Tuples(self.language, 1))

    def expand_sum(self, request: Request) -> Result:
        return self.shells.expand_sum(request)


def engine_of(rep: Representation, tuples: Tuples) -> Engine:
    """Return the engine for this number of variables."""
    return (Engine if tuples.variables == 1 else SeveralEngine)(rep, tuples)
