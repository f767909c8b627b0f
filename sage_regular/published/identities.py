"""The least `n` at which a claim about a regular sequence fails.

Manual: "Identities and published formulas", section "The least counterexample".
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sage.matrix.matrix0 import Matrix
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ

from ..representations.reduction import row_basis
from ..representations.representation import Representation, as_dense
from .blocks import Regular

if TYPE_CHECKING:
    from .reader import Claim


def _branches(rep: Representation, start: int) -> Iterator[tuple[int, int]]:
    """Yield, ascending, prefixes and numbers of free digits after them that make up the words from ``start`` on.

    They end at a length by which a sequence that is not zero from ``start`` on has shown it.
    """
    yield start, 0
    for free in range(ZZ(start).ndigits(rep.base) + rep.dimension):
        start, last = divmod(start, rep.base)
        yield from ((start * rep.base + digit, free) for digit in range(last + 1, rep.base))


def first_nonzero(sequence: Regular, start: int = 0) -> Integer | None:
    """Return the least `n` from ``start`` on at which a sequence is not 0, or ``None``."""
    rep, language = as_dense(sequence._engine.reduced), sequence._engine.language
    if not rep.ring.is_field():
        raise NotImplementedError(f"an identity is decided over a field only, which {rep.ring} is not")
    # The rows of seen[j] span what j more digits can make of the vector of a prefix.
    seen: list[Matrix] = [rep.left]

    def has_nonzero(prefix: int, free: int) -> bool:
        while len(seen) <= free:
            seen.append(row_basis([seen[-1] * a for a in rep.matrices]))
        return not (seen[free] * rep.value(prefix)).is_zero()

    for code, free in _branches(rep, language.code(start)):
        if has_nonzero(code, free):
            for left in reversed(range(free)):
                code = next(own for own in range(code * rep.base, (code + 1) * rep.base) if has_nonzero(own, left))
            return ZZ(language.rank(tuple(map(int, reversed(ZZ(code).digits(rep.base))))))
    return None


def least_counterexample(claims: Iterable[Claim], start: int = 0) -> Integer | None:
    """Return the least `n` from ``start`` on at which one of the claims fails, or ``None``."""
    found = ((first_nonzero(claim.difference, max(start, claim.start)), claim.stop) for claim in claims)
    return min((n for n, stop in found if n is not None and (stop is None or n <= stop)), default=None)
