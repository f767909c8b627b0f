"""Sums of a sequence in several variables over boxes, and the one-variable sequence that sums to the cubes.

Manual: "Several variables: boxes and cubes". The representations here are regenerated.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.structure.element import Element

from ..languages.tuples import Digits, Tight, Tuples, moves_below
from ..support import limits
from ..support.progress import tracked
from .representation import Representation

# A transition of an automaton: the letter that it reads, its target, and the matrix that it applies to the vector.
_Step = tuple[int, int, Matrix]
# A state, and a position in the vector.
_Component = tuple[int, int]


def _along_automaton(
    rep: Representation, base: int, initial: int, steps: Callable[[int], Iterable[_Step]], finals: Iterable[int]
) -> Representation:
    """Return the sum over the accepting paths of an automaton, which reads the most significant letter first.

    The new vector has a copy of `v` for each state, but only the components that can be non-zero.
    """

    @cache
    def by_column(state: int) -> dict[int, list[tuple[int, _Component, Element]]]:
        images = defaultdict(list)
        for letter, target, block in steps(state):
            for (row, column), entry in block.dict().items():
                images[column].append((letter, (target, row), entry))
        return images

    # The zero sequence keeps one component, so that no matrix is empty.
    start = rep.right.column(0).dict()
    components = [(initial, index) for index in start or [0]]
    position = {component: place for place, component in enumerate(components)}
    entries: list[dict[tuple[int, int], Element]] = [defaultdict(rep.ring.zero) for _ in range(base)]
    for source, (state, index) in enumerate(components):  # The list grows meanwhile.
        for letter, image, entry in by_column(state)[index]:
            if image not in position:
                position[image] = len(components)
                components.append(image)
            entries[letter][position[image], source] += entry
        limits.check_size(base, len(components))

    size, accepting, row = len(components), set(finals), rep.left.row(0).dict()
    matrices = tuple(matrix(rep.ring, size, size, dict(some), sparse=False) for some in entries)
    left = [row.get(index, 0) if state in accepting else 0 for state, index in components]
    right = [*start.values()] + [0] * (size - len(start))
    return Representation(matrices, matrix(rep.ring, 1, size, left), matrix(rep.ring, size, 1, right))


def on_valid_tuples(rep: Representation, tuples: Tuples) -> Representation:
    """Return the representation with the same values where all tracks are valid, and with 0 elsewhere."""
    valid = tuples.valid_words

    def steps(state: int) -> Iterable[_Step]:
        return ((letter, target, rep.matrices[letter]) for letter, target in valid.transitions(state))

    return _along_automaton(rep, rep.base, 0, steps, valid.finals)


def _blocks(rep: Representation, tuples: Tuples, bounds: Digits) -> dict[tuple[Tight, Tight], Matrix]:
    """Return the sum of the matrices that lead from one set of tight variables to another."""
    moves = moves_below(bounds, tuples.base)
    return {move: sum(rep.matrices[letter] for letter in letters) for move, letters in moves.items()}


def box_sum(rep: Representation, tuples: Tuples, stops: Sequence[int]) -> Element:
    """Return the sum over all tuples below the stops, for a representation that is 0 on invalid tuples."""
    blocks = cache(lambda bounds: _blocks(rep, tuples, bounds))
    zero = 0 * rep.right
    # For each set: the sum of the vectors of the tuples that equal the prefixes there, and are smaller elsewhere.
    sums = [zero] * tuples.all_tight + [rep.right]
    for bounds in tracked(tuples.padded(stops), "digits"):
        longer = [zero] * len(sums)
        for (source, target), block in blocks(bounds).items():
            longer[target] = longer[target] + block * sums[source]
        sums = longer
    return (rep.left * sums[0])[0, 0]


def shell_sums(rep: Representation, tuples: Tuples) -> Representation:
    """Return the sum over the tuples whose maximum is `n`, for a representation that is 0 on invalid tuples."""
    blocks = [_blocks(rep, tuples, (digit,) * tuples.variables) for digit in range(tuples.base)]

    def steps(tight: Tight) -> Iterable[_Step]:
        # Once no variable is tight, the maximum is below n.
        for digit, own in enumerate(blocks):
            yield from ((digit, target, block) for (source, target), block in own.items() if source == tight and target)

    return _along_automaton(rep, tuples.base, tuples.all_tight, steps, range(1, tuples.all_tight + 1))
