"""Long words of a high rate, read off the path along which one row grows fastest. Nothing here is a proof.

A beam of the largest norms loses a long word whose prefixes are small. Here the rows that are kept at each length are
those that reach furthest in some direction, so they span about the convex hull of all rows of that length. The path to
the longest last row then mostly repeats a best word. See the manual, "Growth of matrix products", section "The lower
bound"; the method is dynamic programming, and rests on no paper.
"""

from __future__ import annotations

import numpy as np

from ..languages.language import Word
from . import costs
from .budget import Budget
from .floats import NEGLIGIBLE_NORM, Array, safe_log

# The path has so many times the length of the longest word. Words start in its second part, as its two ends depend on
# the first row and the last norm. A rough choice.
_PARTS = 4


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


def words_on_path(floats: Array, depth: int, directions: int, budget: Budget) -> list[tuple[float, Word]]:
    """Return for each length up to ``depth`` the best word on the fastest path, after the logarithm of its rate."""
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
