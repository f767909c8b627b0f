r"""The limits of a bounded or a logarithmic error whose summands have finitely many states.

Then a number is a path in a graph, and the digit `r` at the place `j` adds `\rho C^j B_r v`. A bounded error is largest
on the best path, and a logarithmic one on the cycle of the best mean. Both are found in fixed-point integers.

Manual: "The limits of the error", section "Finitely many states".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import lcm

from sage.matrix.matrix0 import Matrix
from sage.rings.complex_arb import ComplexBall
from sage.rings.real_arb import RealBall

from ..balls.chains import chain_rows, rows_times_powers, tail_weight
from ..balls.norms import BOUNDS, max_norm, rows_of, scaled, working_field
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..pieces.decomposition import Piece
from ..representations.reduction import closure, stacked
from ..support.graphs import reachable, strong_components
from ..support.precision import doubling
from ..support.progress import tracked

# Rough choices that keep the work within a few seconds: the most states, also times the period for a mean; the most
# states times the square of the dimension; and the most edges times the places that are followed.
_MOST_STATES, _MOST_STATE_WORK, _MOST_WEIGHTS = 1500, 2_000_000, 300_000

#: An edge: its source, its target, and what it adds.
Edge = tuple[int, int, RealBall]


@dataclass(frozen=True)
class Part:
    """A factor times the sum of some pieces of one sequence."""

    pieces: list[Piece]
    factor: ComplexBall

    def chains(self, only_critical: bool = False) -> Matrix:
        """Return exact rows that span the chains of the pieces and their conjugates."""
        rep = self.pieces[0].rep
        chosen = [piece for piece in self.pieces if piece.modulus == Modulus(1) or not only_critical]
        return closure(stacked([0 * rep.left, *(piece.conjugates.generator for piece in chosen)]), [rep.matrix_sum])


class _Graph:
    """The states of all words, each with the `V` and `v` of its first word for each part; 0 is the empty word."""

    def __init__(self, parts: list[Part], with_sums: bool) -> None:
        self._parts, self._reps = parts, [part.pieces[0].rep for part in parts]
        self._language = parts[0].pieces[0].numeration.valid_words
        self._on_values, self._on_sums = [], []
        for part, rep in zip(parts, self._reps):
            chains, own = part.chains(), part.pieces[0].decomposition
            self._on_values.append(closure(stacked([chains * b for b in own.valid_partial_sums]), rep.matrices))
            self._on_sums.append(part.chains(only_critical=True) * int(with_sums))
        self.states = [(0, [(0 * rep.right, rep.right) for rep in self._reps])]
        #: The source, the digit and the target of each edge.
        self.edges: list[tuple[int, int, int]] = []

    def explore(self, most: int) -> bool:
        """Find all states, and tell whether there are at most so many."""
        places: dict[tuple[object, ...], int] = {}
        for source, (state, columns) in enumerate(tracked(self.states, "states")):  # The list grows meanwhile.
            for digit, target in self._language.transitions(state)[0 if source else 1 :]:
                images = [
                    (rep.matrix_sum * total + rep.partial_sums[digit] * value, rep.matrices[digit] * value)
                    for rep, (total, value) in zip(self._reps, columns)
                ]
                seen = zip(self._on_sums, self._on_values, images)
                key = (target, *(x for a, b, (total, value) in seen for x in (a * total).list() + (b * value).list()))
                if places.setdefault(key, len(self.states)) == len(self.states):
                    self.states.append((target, images))
                self.edges.append((source, digit, places[key]))
            if len(self.states) > most:
                return False
        return True

    def is_final(self, node: int) -> bool:
        return self.states[node][0] in self._language.finals

    def added(self, index: int) -> Matrix:
        """Return the column `B_r v` of each edge, for one part."""
        sums = self._reps[index].partial_sums
        return _side_by_side([sums[digit] * self.states[source][1][index][1] for source, digit, _ in self.edges])

    def totals(self, index: int) -> Matrix:
        """Return the column `V` of each state, for one part."""
        return _side_by_side([columns[index][0] for _, columns in self.states])

    def recurring(self) -> list[int]:
        """Return the states of arbitrarily long words."""
        successors: list[set[int]] = [set() for _ in self.states]
        for source, _, target in self.edges:
            successors[source].add(target)
        cycles = [own[0] for own in strong_components(successors) if len(own) > 1 or own[0] in successors[own[0]]]
        return reachable(cycles, successors.__getitem__)


def _side_by_side(columns: list[Matrix]) -> Matrix:
    return stacked([column.transpose() for column in columns]).transpose()


class _Paths:
    """Best paths in a graph, for weights that are rounded to integer multiples of a unit."""

    def __init__(self, ends: Sequence[tuple[int, int]], unit: RealBall) -> None:
        self._ends, self.unit = ends, unit

    def rounded(self, weights: Sequence[RealBall]) -> tuple[list[int], RealBall]:
        """Return the multiples of the unit, and a bound for their errors."""
        integers = [int((weight / self.unit).mid().round()) for weight in weights]
        return integers, 2 * self.unit + BOUNDS(max(weight.rad() for weight in weights))

    def longer(self, best: dict[int, int], weights: list[int]) -> dict[int, int]:
        """From the best weight of a path from each node, return the same for paths with one more edge in front."""
        found: dict[int, int] = {}
        for (source, target), weight in zip(self._ends, weights):
            if target in best and (source not in found or found[source] < weight + best[target]):
                found[source] = weight + best[target]
        return found


def _best_mean(count: int, edges: list[Edge], bits: int) -> RealBall:
    """Return the largest mean weight of a cycle, by Karp's formula."""
    reals = working_field(2 * bits).base()
    unit = reals(max_norm([weight for _, _, weight in edges]) or 1) >> bits
    paths = _Paths([edge[:2] for edge in edges], unit)
    weights, error = paths.rounded([reals(weight) for _, _, weight in edges])
    best = [dict.fromkeys(range(count), 0)]
    for _ in tracked(range(count), "cycles"):
        best.append(paths.longer(best[-1], weights))
    mean = max(min((total - best[k][node]) // (count - k) for k in range(count)) for node, total in best[-1].items())
    return (mean * unit).add_error(error + unit)


def mean_limits(count: int, edges: list[Edge], log_rate: RealBall, bits: int) -> tuple[RealBall, RealBall] | None:
    """Return the least and the largest mean weight of a cycle, over ``log_rate``, unless the graph is large."""
    if count > _MOST_STATES:
        return None
    negated = [(source, target, -weight) for source, target, weight in edges]
    return -_best_mean(count, negated, bits) / log_rate, _best_mean(count, edges, bits) / log_rate


def _weights(parts: list[Part], columns: list[Matrix], places: range, only_critical: bool) -> list[list[RealBall]]:
    r"""Return, for each place `j`, the numbers `\rho C^j` times the columns, added up over the parts."""
    balls, total = parts[0].factor.parent(), 0
    for part, own in zip(parts, columns):
        pieces = [piece for piece in part.pieces if (piece.modulus == Modulus(1)) == only_critical]
        total += scaled(rows_times_powers(pieces, places, own.nrows(), balls), part.factor) * to_balls(own, balls)
    return [[entry.real() for entry in row] for row in rows_of(total)]


def _of_logarithm(graph: _Graph, parts: list[Part], period: int, bits: int) -> tuple[RealBall, RealBall] | None:
    """Return the limits of the error over the logarithm."""
    weights = _weights(parts, [graph.added(i) for i in range(len(parts))], range(period), only_critical=True)
    # A node is a state with the place of the next digit, modulo the period.
    edges = [
        (source * period + j, target * period + (j - 1) % period, weight)
        for j in range(period)
        for (source, _, target), weight in zip(graph.edges, weights[j])
    ]
    # Only those count from which a valid word can end at the place 0.
    sources = defaultdict(list)
    for source, target, _ in edges:
        sources[target].append(source)
    ends = [(node + 1) * period - 1 for node in range(len(graph.states)) if graph.is_final(node)]
    alive = set(reachable(ends, sources.__getitem__))
    edges = [edge for edge in edges if edge[1] in alive]
    log_rate = parts[0].pieces[0].numeration.log_rate(working_field(bits).base())
    return mean_limits(len(graph.states) * period, edges, log_rate, bits)


def _of_bounded(graph: _Graph, parts: list[Part], bits: int, first_length: int | None) -> tuple[RealBall, RealBall]:
    """Return the limits of the error, or bounds for it on all words from a first length on."""
    balls, added = parts[0].factor.parent(), [graph.added(i) for i in range(len(parts))]
    sizes = [
        (piece, i, max_norm((row * to_balls(columns, balls)).list()) * max_norm([part.factor]))
        for part, columns in zip(parts, added)
        for piece in part.pieces
        if piece.modulus < Modulus(1)
        for i, row in enumerate(chain_rows(piece, balls))
    ]
    (ends,) = _weights(parts, [graph.totals(i) for i in range(len(parts))], range(1), only_critical=True)
    unit = balls.base()(max_norm([*ends, *(size for _, _, size in sizes)]) or 1) >> bits
    for places in doubling(max([16, *(piece.chain for piece, _, _ in sizes)])):
        tail = sum((size * tail_weight(piece, Modulus(1), i, places) for piece, i, size in sizes), BOUNDS.zero())
        if tail <= unit or 2 * places * len(graph.edges) > _MOST_WEIGHTS:
            break
    paths = _Paths([(source, target) for source, _, target in graph.edges], unit)
    steps = [paths.rounded(row) for row in tracked(_weights(parts, added, range(places), False), "places")]
    (last, error), found = paths.rounded(ends), []
    beginnings = graph.recurring() if first_length is None else range(1, len(graph.states))
    for sign in (-1, 1):
        best = {node: sign * value for node, value in enumerate(last) if graph.is_final(node)}
        short = []
        for length, (weights, _) in enumerate(steps, 1):
            best = paths.longer(best, [sign * weight for weight in weights])
            short += [best[0]] if first_length is not None and length >= first_length and 0 in best else []
        value = sign * max(short + [best[node] for node in beginnings if node in best]) * unit
        found.append(value.add_error(tail + error + sum(own for _, own in steps)))
    return found[0], found[1]


def limits(
    parts: list[Part], log_power: int, bits: int, first_length: int | None = None
) -> tuple[RealBall, RealBall] | None:
    """Return the limits of the sum of the parts over 1 or the logarithm, or ``None`` for too many states.

    With a first length, return the infimum and the supremum of a bounded sum from there on.
    """
    critical = [piece for part in parts for piece in part.pieces if piece.modulus == Modulus(1)]
    angles = [
        angle for piece in critical if piece.chain == 1 and (angle := piece.eigenvalue.rational_angle) is not None
    ]
    if len(angles) < len(critical):
        return None
    period = lcm(*(int(angle.denominator()) for angle in angles)) if log_power else 1
    work = sum(part.pieces[0].rep.dimension ** 2 * part.pieces[0].rep.base for part in parts)
    # There are seldom fewer states than dimensions, and in a large dimension even the start takes long.
    if work * max(part.pieces[0].rep.dimension for part in parts) > _MOST_STATE_WORK:
        return None
    graph = _Graph(parts, with_sums=not log_power)
    if not graph.explore(min(_MOST_STATES // period, _MOST_STATE_WORK // work)):
        return None
    return _of_logarithm(graph, parts, period, bits) if log_power else _of_bounded(graph, parts, bits, first_length)
