"""The graph of sparse matrices that are built like those of a machine.

Manual: "Large machines", section "Layers". It rests on the theorem of Perron and Frobenius.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from sage.rings.rational import Rational
from sage.rings.rational_field import QQ

from ..support.graphs import period_and_phases, strong_components
from .representation import Representation
from .sparse import SparseRow, sparse_rows


@dataclass(frozen=True, eq=False)
class Block:
    """A strongly connected set of coordinates.

    If each matrix is stochastic on it, it has a ``period``, and each step adds 1 to the ``phases`` modulo that.
    Otherwise the period is 0. For `n` with `l` digits, the entries of `v(n)` on it are at most ``scale`` times
    `(l + 1)^{layer}`.
    """

    coordinates: list[int]
    layer: int
    period: int
    phases: list[int]
    scale: Rational


@dataclass(frozen=True, eq=False)
class Layers:
    """Blocks that lead only to later ones, and to no higher layer. Within a layer, absolute row sums are at most 1."""

    base: int
    blocks: list[Block]
    #: The rows of `C`.
    rows: list[SparseRow]
    #: The largest absolute sum of the entries of one row of one matrix that lead to lower layers.
    descent: Rational

    @cached_property
    def top(self) -> int:
        """The highest layer; the lowest is 0."""
        return max(block.layer for block in self.blocks)

    @cached_property
    def scales(self) -> list[Rational]:
        """The scale of each coordinate, which is that of its block."""
        scale_of = {i: block.scale for block in self.blocks for i in block.coordinates}
        return [scale_of[i] for i in range(len(self.rows))]

    @cached_property
    def exits(self) -> list[dict[int, Rational]]:
        """For each block, the norms of the parts of `C` that lead from it to the later blocks, by their indices."""
        index_of = {i: index for index, block in enumerate(self.blocks) for i in block.coordinates}
        norms: list[dict[int, Rational]] = [{} for _ in self.blocks]
        for i, row in enumerate(self.rows):
            own, sums = norms[index_of[i]], defaultdict[int, Rational](QQ.zero)
            for j, entry in row.items():
                sums[index_of[j]] += abs(entry)
            own.update({later: max(total, own.get(later, 0)) for later, total in sums.items() if later != index_of[i]})
        return norms

    def inside(self, block: Block) -> dict[tuple[int, int], Rational]:
        """Return the entries of `C` in a block, by their places in it."""
        place = {coordinate: i for i, coordinate in enumerate(block.coordinates)}
        return {(place[i], place[j]): c for i in block.coordinates for j, c in self.rows[i].items() if j in place}


def _scale(rows: list[SparseRow], first_values: list[Rational], layer: int, later: dict[int, Block]) -> Rational:
    """Return the least scale of a block with these rows and entries of `v(0)`.

    ``later`` has the block of each coordinate outside that the rows lead to.
    """
    scale = max(map(abs, first_values))
    for row in rows:
        descent = QQ.zero()
        for j in row.keys() & later.keys():
            if later[j].layer == layer:
                # No scale grows along an arc within a layer, so the scaled row sums there stay at most 1.
                scale = max(scale, later[j].scale)
            else:
                descent += abs(row[j]) * later[j].scale
        scale = max(scale, descent)
    return scale


def layers_of(rep: Representation) -> Layers | None:
    """Return the layers of a rational representation, or ``None`` if it has none."""
    by_digit, rows = [sparse_rows(a) for a in rep.matrices], sparse_rows(rep.matrix_sum)
    block_of: dict[int, Block] = {}
    blocks, descent = [], QQ.zero()
    for coordinates in strong_components([set().union(*versions) for versions in zip(*by_digit)]):
        own_rows = [own[i] for own in by_digit for i in coordinates]
        # The absolute sums of each row by the layer that they lead to; the block itself has none yet.
        sums: list[dict[int | None, Rational]] = [defaultdict(QQ.zero) for _ in own_rows]
        for row, by_layer in zip(own_rows, sums):
            for j, entry in row.items():
                by_layer[block_of[j].layer if j in block_of else None] += abs(entry)
        if any(by_layer[None] > 1 for by_layer in sums):
            return None
        is_full = all(by_layer[None] == 1 for by_layer in sums)
        if is_full and any(entry < 0 for row in own_rows for j, entry in row.items() if j not in block_of):
            # With signs, the graph does not tell the eigenvalues of modulus q.
            return None
        layer = max((reached for by_layer in sums for reached in by_layer if reached is not None), default=0)
        if any(by_layer[None] + by_layer[layer] > 1 for by_layer in sums):
            layer += 1
        descent = max(descent, *(sum(by_layer[lower] for lower in range(layer)) for by_layer in sums))
        period, phases = period_and_phases(rows, coordinates) if is_full else (0, [])
        scale = _scale(own_rows, [rep.right[i, 0] for i in coordinates], layer, block_of)
        blocks.append(Block(coordinates, layer, period, phases, scale))
        block_of.update(dict.fromkeys(coordinates, blocks[-1]))
    return Layers(rep.base, blocks[::-1], rows, descent)
