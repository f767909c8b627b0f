"""Sequences in fewer variables: the sum over all values of one variable, and the function that a relation defines.

Manual: "Several variables: boxes and cubes", sections "The sum over one variable" and "Functions".
The representations here are regenerated, lie over a number field, and are 0 on invalid tuples.
"""

from __future__ import annotations

from dataclasses import replace

from ..languages.tuples import Tuples
from .monomials import hadamard_product
from .reduction import closure, eventual_span, first_independent_rows, minimized
from .representation import Representation, constant_one, on_valid_words, summatory_representation


def word_with_value(rep: Representation) -> list[int] | None:
    """Return a shortest word on which ``left`` does not annihilate ``right``, the most significant letter first."""
    if (closure(rep.left, rep.matrices) * rep.right).is_zero():
        return None
    # A row that depends on those of earlier words shows nothing new.
    rows, words = first_independent_rows(rep.left, rep.matrices)
    return next(list(reversed(word)) for row, word in zip(rows, words) if row * rep.right)


def _without(axis: int, entries: tuple) -> tuple:
    """Return a tuple without one of its entries."""
    return entries[:axis] + entries[axis + 1 :]


class InfiniteSum(ValueError):
    """Infinitely many values of a variable give a summand other than 0, where the others are the ``arguments``."""

    def __init__(self, arguments: tuple[int | None, ...]) -> None:
        super().__init__(arguments)
        self.arguments = arguments


def excess_length(rep: Representation, tuples: Tuples, axis: int) -> int:
    """Bound how many digits one variable can have beyond the others where the value is not zero.

    If there is no bound, :class:`InfiniteSum` is raised.
    """
    # The v(0, m) for long m, where the digits of m are read with zeros in the other variables.
    span, digits = eventual_span([rep.matrices[digit * tuples.base**axis] for digit in range(tuples.base)], rep.right)
    word = word_with_value(replace(rep, right=span.transpose()))
    if word is not None:
        raise InfiniteSum(_without(axis, tuples.numbers(word)))
    return digits - 1


def summed(rep: Representation, tuples: Tuples, axis: int, length: int) -> Representation:
    """Return the sum over all values of a variable with this :func:`excess_length`, over any ring."""
    others = Tuples(tuples.language, tuples.variables - 1)
    matrices = [0 * rep.matrices[0]] * len(others.letters)
    for digits, a in zip(tuples.letters, rep.matrices):
        letter = others.letter(_without(axis, digits))
        matrices[letter] = matrices[letter] + a
    # Leading zeros in the other variables make room for all values that have a summand.
    right = rep.right
    for _ in range(length):
        right = matrices[0] * right
    return Representation(tuple(matrices), rep.left, right)


def times_argument(rep: Representation, tuples: Tuples, axis: int) -> Representation:
    """Return the sequence multiplied by one of its arguments."""
    language = tuples.language
    rank = summatory_representation(on_valid_words(constant_one(language, rep.ring), language))
    argument = replace(rank, matrices=tuple(rank.matrices[digits[axis]] for digits in tuples.letters))
    return hadamard_product([minimized(rep)[0], minimized(argument)[0]])
