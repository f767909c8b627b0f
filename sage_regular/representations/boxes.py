"""Sums of a sequence in several variables over boxes, and the one-variable sequence that sums to the cubes.

Manual: "Several variables: boxes and cubes". The representations here are regenerated.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from sage.matrix.matrix0 import Matrix
from sage.structure.element import Element

from ..languages.tuples import Digits, Tight, Tuples, moves_below
from ..support.progress import tracked
from .representation import Representation, Step, along_automaton


def on_valid_tuples(rep: Representation, tuples: Tuples) -> Representation:
    """Return the representation with the same values where all tracks are valid, and with 0 elsewhere."""
    valid = tuples.valid_words

    def steps(state: int) -> Iterable[Step[int]]:
        return ((letter, target, rep.matrices[letter]) for letter, target in valid.transitions(state))

    return along_automaton(rep, rep.base, 0, steps, valid.finals.__contains__)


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

    def steps(tight: Tight) -> Iterable[Step[int]]:
        # Once no variable is tight, the maximum is below n.
        for digit, own in enumerate(blocks):
            yield from ((digit, target, block) for (source, target), block in own.items() if source == tight and target)

    return along_automaton(rep, tuples.base, tuples.all_tight, steps, lambda tight: tight > 0)
