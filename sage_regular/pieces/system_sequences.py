"""Representations that belong to a numeration system: a sequence sorted by states, and powers of ranks and positions.

Manual: "Other numeration systems", sections "Words and ranks" and "Polynomial parts".
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, reduce
from math import comb

from sage.matrix.constructor import matrix
from sage.matrix.special import diagonal_matrix
from sage.structure.parent import Parent

from ..languages.language import Language
from ..representations.monomials import hadamard_product
from ..representations.reduction import Subquotient, minimized
from ..representations.representation import (
    Representation,
    constant_one,
    direct_sum,
    on_valid_words,
    regenerated,
    summatory_representation,
    valid_coordinates,
)
from .weighted_numeration import WeightedNumeration


def by_states(rep: Representation, numeration: WeightedNumeration) -> tuple[Representation, list[int]]:
    """Return the sequence over the blocks of a system, 0 on invalid words, and the state of each coordinate."""
    rep = regenerated(rep)
    # The last digit of a block is the leftmost factor.
    matrices = tuple(reduce(lambda product, r: rep.matrices[r] * product, block, 1) for block in numeration.blocks)
    return _with_states(replace(rep, matrices=matrices), numeration.language)


def cells_by_states(rep: Representation, numeration: WeightedNumeration) -> tuple[Representation, list[int]]:
    """Return the same for a sequence that already reads blocks, and counts at each word that begins a valid one."""
    language = numeration.language
    return _with_states(regenerated(rep), replace(language, finals=frozenset(language.states)))


def _with_states(rep: Representation, language: Language) -> tuple[Representation, list[int]]:
    return on_valid_words(rep, language), [state for state, _ in valid_coordinates(rep, language)]


def minimized_by_states(rep: Representation, states: list[int]) -> tuple[Representation, Subquotient, list[int]]:
    """Return a least representation with one state for each coordinate, how it sits in this one, and the states."""
    # A space that this matrix keeps is the sum of its parts in the single states, and so is its echelon basis.
    labels = diagonal_matrix(rep.ring, states, sparse=False)
    least, inside = minimized(replace(rep, matrices=(*rep.matrices, labels)))
    *matrices, least_labels = least.matrices
    kept = [next(s for s in states if s == label) for label in least_labels.diagonal()]
    return replace(least, matrices=tuple(matrices)), replace(inside, matrices=tuple(matrices)), kept


@lru_cache(maxsize=32)
def rank_differences(language: Language, exponent: int, field: Parent) -> Representation:
    """Return `(n + 1)^a - n^a`, for the rank `n` of a valid word and a positive exponent `a`."""
    power = constant_one(language, field)
    rank, summands = summatory_representation(on_valid_words(power, language)), []
    for i in range(exponent):
        summands.append(replace(power, left=comb(exponent, i) * power.left))
        if i + 1 < exponent:
            power = minimized(hadamard_product([power, rank]))[0]
    return minimized(direct_sum(summands))[0]


def position_differences(numeration: WeightedNumeration, exponent: int, field: Parent) -> Representation:
    """Return the sequence over the blocks whose summatory function is `G^a`, for a positive exponent `a`.

    Its vector holds the powers `G^i` below `a`, at the word's state. The field must hold the rate.
    """
    language, powers = numeration.language, range(exponent)
    size, rate = len(language.states) * exponent, numeration.in_field(numeration.exact_rate, field)
    matrices = [matrix(field, size, size) for _ in numeration.digits]
    for state in language.states:
        for digit, target in language.transitions(state):
            offset = numeration.in_field(numeration.offsets[state][digit], field)
            for i in powers:
                for j in range(i + 1):
                    matrices[digit][target * exponent + i, state * exponent + j] = (
                        comb(i, j) * rate**j * offset ** (i - j)
                    )
    # A word adds (G + weight)^a - G^a.
    weights = [numeration.in_field(weight, field) for weight in numeration.weights]
    left = matrix(field, [[comb(exponent, i) * weight ** (exponent - i) for weight in weights for i in powers]])
    return Representation(tuple(matrices), left, matrix(field, size, 1, [1] + [0] * (size - 1)))
