"""Lower bounds: a floating-point search for words that grow fast, and their exact rates.

See the manual, "Growth of matrix products", section "The lower bound". Dropping words by the norms of their prefixes
is the idea of Gripenberg's branch and bound; here it is only a heuristic.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from sage.combinat.words.words import FiniteWords
from sage.matrix.matrix0 import Matrix

from ..languages.language import Word
from ..number_fields.costs import LONG_STEP
from ..number_fields.fields import FieldElement
from ..number_fields.moduli import Modulus
from ..representations.sparse import nonzero_entries
from ..support.progress import announced, tracked
from . import costs
from .budget import FREE_UNITS, Budget
from .floats import NEGLIGIBLE_NORM, Array, float_log, integral_height, safe_log, scaled_floats
from .word_rates import word_rate

# All constants here are rough choices. They decide which words are tried; the rate of each is then exact.

# Logarithms of rates this close may be equal: rounding errors of 1e-16, with room for long products.
_TIE = 1e-9
# Those this close may be equal if an eigenvalue is defective: a Jordan block of size n takes the n-th root of an error.
_DOUBT = 1e-3
# So many words that tie for the best rate are evaluated exactly, and so many more that are in doubt.
_MAX_TIES, _MAX_DOUBTFUL = 12, 2
# Normalised products that agree to so many decimals count as one, except for words up to this length.
_SAME_DECIMALS, _SHORT_LENGTH = 11, 3

# From this depth on, words are also read off a fastest path, which is sought with at most so many directions.
_LONG_DEPTH, _MAX_DIRECTIONS = 128, 1000

# That path has so many times the length of the longest word. Words start in its second part, as its two ends depend on
# the first row and the last norm.
_PARTS = 4
# The first word of a block is evaluated for nothing if it has at most so many letters and so many bits.
_FREE_LENGTH, _FREE_BITS = 4, 256

# The largest dimension in which a polytope is tried. Beyond it there is no use for words that only tie.
MAX_POLYTOPE_DIMENSION = 24

# The logarithm of a word's rate in floating point, and the word.
Estimate = tuple[float, Word]


def distinct(matrices: Sequence[Matrix]) -> dict[int, Matrix]:
    """Return the letters: the nonzero matrices without repetition, each under its first digit."""
    digits: dict[frozenset[tuple[tuple[int, int], FieldElement]], int] = {}
    for digit, a in enumerate(tracked(matrices, "matrices")):
        if not a.is_zero():
            digits.setdefault(frozenset(nonzero_entries(a).items()), digit)
    return {digit: matrices[digit] for digit in digits.values()}


@lru_cache(maxsize=4096)
def necklace(word: Word) -> Word:
    """Return the least rotation of the shortest word of which this one is a power. It has the same rate."""
    return tuple(FiniteWords()(word).primitive().minimal_conjugate())


def _beam(floats: Array, depth: int, width: int, ceiling: float, budget: Budget) -> list[Estimate]:
    """Return promising words of up to ``depth`` letters, by extending at each length the ``width`` of largest norm.

    The search ends early when the logarithm of a rate reaches the ceiling.
    """
    count, size, _ = floats.shape
    # The product along words[i] is exp(log_norms[i]) * products[i].
    words: list[Word] = [()]
    products, log_norms = np.eye(size)[None], np.zeros(1)
    found: list[Estimate] = []
    best = -np.inf
    for length in range(1, depth + 1):
        extended = len(words) * count
        kept = count if length == 1 else min(extended, width)
        if not budget.spend(costs.beam_step(size, extended, kept)):
            break

        # Candidate i is words[i // count] followed by the letter i % count.
        candidates = (products[:, None] @ floats[None]).reshape(-1, size, size)
        norms = np.linalg.norm(candidates, axis=(1, 2))
        alive = np.flatnonzero(norms > NEGLIGIBLE_NORM)
        candidates = candidates[alive] / norms[alive, None, None]
        log_norms = np.repeat(log_norms, count)[alive] + np.log(norms[alive])

        # Some rotation of a better word has the norms of all its prefixes above the best rate.
        chosen = _largest(candidates, log_norms, kept, length * (best - _DOUBT), length > _SHORT_LENGTH)
        if not chosen:
            break
        products, log_norms = candidates[chosen], log_norms[chosen]
        words = [(*words[i // count], i % count) for i in alive[chosen].tolist()]

        radii = np.abs(np.linalg.eigvals(products)).max(axis=1)
        log_rates = (log_norms + safe_log(radii)) / length
        best = max(best, log_rates.max())
        found += [(log_rates[i], words[i]) for i in np.flatnonzero(log_rates >= best - _DOUBT)]
        # Short words that tie are still collected, as a polytope needs them.
        if best >= ceiling - _TIE and (length > _SHORT_LENGTH or size > MAX_POLYTOPE_DIMENSION):
            break
    return found


def _largest(products: Array, log_norms: Array, most: int, floor: float, merge: bool) -> list[int]:
    """Return the indices of the largest norms above a floor; with ``merge``, one of products that look the same."""
    chosen: dict[bytes | int, int] = {}
    for i in np.argsort(-log_norms, kind="stable"):
        if len(chosen) == most or log_norms[i] < floor:
            break
        # Adding 0.0 makes -0.0 into 0.0, whose bytes differ.
        key = (np.round(products[i], _SAME_DECIMALS) + 0.0).tobytes() if merge else i
        chosen.setdefault(key, i)
    return list(chosen.values())


def _fastest_path(floats: Array, length: int, directions: int) -> list[int]:
    """Return a word that makes a row about as long as any word of this length; it is empty if all rows vanish."""
    size = floats.shape[1]
    # A fixed seed makes the results reproducible.
    probes = np.random.default_rng(0).normal(size=(size, directions))
    rows = probes.T[:1]
    # For each length, the last letter of each row, and the index of the row that it came from.
    origins = []
    for _ in range(length):
        images = (rows @ floats).reshape(-1, size)
        largest = np.abs(images).max()
        if not largest > NEGLIGIBLE_NORM:
            return []
        kept = np.unique(np.abs(images @ probes).argmax(axis=0))
        origins.append(np.divmod(kept, len(rows)))
        rows = images[kept] / largest
    index, backwards = np.linalg.norm(rows, axis=1).argmax(), []
    for letters, parents in reversed(origins):
        backwards.append(int(letters[index]))
        index = parents[index]
    return backwards[::-1]


def _words_on_path(floats: Array, depth: int, directions: int, budget: Budget) -> list[Estimate]:
    """Return for each length up to ``depth`` the best word on the fastest path, after the logarithm of its rate.

    A beam of the largest norms loses a long word whose prefixes are small. Here the rows that are kept at each length
    are those that reach furthest in some direction, so they span about the convex hull of all rows of that length. The
    path to the longest last row then mostly repeats a best word. The method is dynamic programming, and rests on no
    paper.
    """
    count, size, _ = floats.shape
    if not budget.spend(_PARTS * depth * costs.path_step(size, count, directions)):
        return []
    path = np.array(_fastest_path(floats, _PARTS * depth, directions))
    starts = np.arange(depth, 2 * depth)
    # The product along the word from starts[i] on is exp(log_norms[i]) * products[i].
    products, log_norms = np.eye(size)[None], np.zeros(depth)
    found = []
    for length in range(1, depth + 1):
        if not len(path) or not budget.spend(costs.beam_step(size, depth, depth)):
            break
        products = products @ floats[path[starts + length - 1]]
        norms = np.maximum(np.linalg.norm(products, axis=(1, 2)), NEGLIGIBLE_NORM)
        products, log_norms = products / norms[:, None, None], log_norms + np.log(norms)
        log_rates = (log_norms + safe_log(np.abs(np.linalg.eigvals(products)).max(axis=1))) / length
        start = starts[log_rates.argmax()]
        found.append((log_rates.max(), tuple(path[start : start + length].tolist())))
    return found


def _shortlist(found: list[Estimate]) -> list[Estimate]:
    """Return the shortest words that tie for the best rate, and still shorter ones that might, shortest first."""
    best = max((log_rate for log_rate, _ in found), default=0.0)
    by_length = sorted(found, key=lambda estimate: len(estimate[1]))
    chosen: dict[Word, float] = {}
    for log_rate, word in by_length:
        if len(chosen) < _MAX_TIES and log_rate >= best - _TIE:
            chosen.setdefault(necklace(word), log_rate)
    for log_rate, word in by_length:
        is_shorter = all(len(word) < len(other) for other in chosen)
        if is_shorter and len(chosen) < _MAX_TIES + _MAX_DOUBTFUL and log_rate >= best - _DOUBT:
            chosen.setdefault(necklace(word), log_rate)
    return [(chosen[word], word) for word in shortest_first(chosen)]


def shortest_first(words: Iterable[Word]) -> list[Word]:
    """Return the words by their length, and those of one length in lexicographic order."""
    return sorted(words, key=lambda word: (len(word), word))


class WordSearch:
    """The best exact rate found so far for one set of matrices, and the words that attain it."""

    def __init__(self, matrices: Sequence[Matrix]) -> None:
        self.matrices, self.letters = matrices, distinct(matrices)
        self.rate = Modulus(0)
        self.best: list[Word] = []
        # The word that looked fastest at a time when not even one exact rate could be paid for.
        self.unpaid: Word | None = None
        self._rates: dict[Word, Modulus] = {}

    @cached_property
    def _floats(self) -> tuple[Array, float]:
        return scaled_floats(list(self.letters.values()))

    @cached_property
    def _bits_per_letter(self) -> int:
        return integral_height(self.matrices)

    def _cost(self, length: int) -> int:
        """Return the cost of the exact rate of a word of this length."""
        first = self.matrices[0]
        return costs.exact_rate(first.nrows(), first.base_ring().degree(), length, length * self._bits_per_letter)

    def _is_free(self, length: int) -> bool:
        """Tell whether a word of this length is evaluated without a charge."""
        is_short = length == 1 or (length <= _FREE_LENGTH and length * self._bits_per_letter <= _FREE_BITS)
        return is_short and not self._rates and self._cost(length) <= FREE_UNITS

    def evaluate(self, word: Word, ceiling: Modulus) -> Modulus:
        """Return the exact rate of a word, and keep the word if none is better."""
        if word not in self._rates:
            with announced("the exact rate of a word", self._cost(len(word)) >= LONG_STEP):
                rate = self._rates[word] = word_rate(self.matrices, word, ceiling)
            order = rate.compare(self.rate)
            if order > 0:
                self.rate, self.best = rate, [word]
            elif order == 0:
                self.best.append(word)
        return self._rates[word]

    def search(self, depth: int, width: int, ceiling: Modulus, budget: Budget) -> None:
        """Look for better words, given a proved upper bound for their rates."""
        if not self.letters:
            return
        floats, log_divisor = self._floats
        digits = list(self.letters)
        size = floats.shape[1]
        # A word whose exact rate is out of reach would only hide the shorter ones.
        while depth > 1 and not self._is_free(depth) and not budget.affords(self._cost(depth)):
            depth -= 1
        # The other half of the budget is for the exact rates.
        found = _beam(floats, depth, width, float_log(ceiling) - log_divisor, budget.share(2))
        if depth >= _LONG_DEPTH:
            found += _words_on_path(floats, depth, min(width, _MAX_DIRECTIONS), budget.share(2))
        for log_rate, letters in _shortlist(found):
            word = tuple(digits[letter] for letter in letters)
            if word in self._rates or log_rate + log_divisor < float_log(self.rate) - _DOUBT:
                continue
            if size > MAX_POLYTOPE_DIMENSION and self.rate == ceiling:
                return
            if self._is_free(len(word)) or budget.spend(self._cost(len(word))):
                self.evaluate(word, ceiling)
            elif not self._rates and self.unpaid is None:
                self.unpaid = word
