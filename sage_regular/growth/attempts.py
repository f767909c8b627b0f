"""The order in which polytopes are tried for one rate. The attempts pause when a budget is spent, and can go on later.

See the manual, "Growth of matrix products", sections "Invariant polytopes" and "The search". The proofs are in
``polytope``.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence

from sage.matrix.matrix0 import Matrix
from sage.rings.rational import Rational

from ..languages.language import Word
from ..number_fields.moduli import Modulus
from . import costs
from .bounds import CERTIFICATE_BITS, Bound, short_above
from .budget import Budget
from .fast_words import MAX_POLYTOPE_DIMENSION, distinct
from .floats import integral_height
from .polytope import STRETCHES, Polytope, working_precision
from .rate_field import RateField, leading_projections

logger = logging.getLogger(__name__)

_SPENT = "its share of the budget is spent"


class _Side:
    """Polytopes of rows, or of columns if ``transposed``, with one stretch after the other."""

    def __init__(
        self, matrices: Sequence[Matrix], rate_field: RateField, projections: Sequence[Matrix], *, transposed: bool
    ) -> None:
        self.letters = [a.transpose() if transposed else a for a in distinct(matrices).values()]
        self.projections = [a.transpose() if transposed else a for a in projections]
        self.rate_field, self.transposed = rate_field, transposed
        self.untried = list(STRETCHES)
        self.polytope: Polytope | None = None

    def _next_polytope(self, budget: Budget) -> Polytope | None:
        """Return the paused polytope, or else one with the next stretch."""
        if self.polytope is not None and not self.polytope.failure:
            self.polytope.budget = budget
            return self.polytope
        # Without limits, another stretch would change nothing.
        if not self.untried or (self.polytope is not None and not self.polytope.added_limits):
            return None
        size, degree = self.letters[0].nrows(), self.rate_field.field.degree()
        bits = working_precision(self.letters, self.projections)
        if not budget.spend(costs.polytope_setup(size, len(self.letters), len(self.projections), degree, bits)):
            logger.debug("no polytope at the rate %s: %s", self.rate_field.rate, _SPENT)
            return None
        self.polytope = Polytope(self.letters, self.rate_field, self.projections, self.untried.pop(0), budget)
        return self.polytope

    def advance(self, budget: Budget) -> Bound | None:
        """Go on until a polytope is invariant, all have failed, or the budget is spent."""
        while (polytope := self._next_polytope(budget)) is not None:
            is_invariant = polytope.grow()
            logger.debug(
                "polytope of %s %s at the rate %s: %s",
                len(polytope.vertices),
                "columns" if self.transposed else "rows",
                self.rate_field.rate,
                "invariant" if is_invariant else polytope.failure or _SPENT,
            )
            if is_invariant:
                constant = short_above(polytope.constant(self.transposed), CERTIFICATE_BITS)
                return Bound(self.rate_field.rate, 0, constant)
            if not polytope.failure:
                break
        return None


class RationalAttempts:
    """A polytope at a positive rational rate."""

    def __init__(self, matrices: Sequence[Matrix], rate: Rational) -> None:
        self.rate, self._size = rate, matrices[0].nrows()
        rate_field = RateField.of_entries(matrices[0].base_ring(), Modulus(rate), 1, rate)
        self._rows = _Side(matrices, rate_field, [], transposed=False)

    def advance(self, budget: Budget) -> Bound | None:
        """Go on with this budget, and return the bound if it is proved."""
        return self._rows.advance(budget) if self._size <= MAX_POLYTOPE_DIMENSION else None


class ExtremalAttempts:
    """Polytopes of rows and of columns at exactly the rate of some words, which may be given if it is known."""

    def __init__(self, matrices: Sequence[Matrix], words: Sequence[Word], rate: Modulus | None = None) -> None:
        self.matrices, self.words, self._rate = matrices, list(words), rate
        self._sides: list[_Side] = []

    def _prepare(self, budget: Budget) -> None:
        """Find the field and the leading eigenvectors that both sides need."""
        size, degree = self.matrices[0].nrows(), self.matrices[0].base_ring().degree()
        if size > MAX_POLYTOPE_DIMENSION:
            logger.debug("no polytope: the dimension %s is above %s", size, MAX_POLYTOPE_DIMENSION)
            return
        bits = max(map(len, self.words)) * integral_height(self.matrices)
        if not budget.spend(costs.cycle_products(size, len(self.words), degree, bits)):
            logger.debug("no polytope: %s", _SPENT)
            return
        found = leading_projections(self.matrices, self.words, budget, self._rate)
        if found is not None:
            self._sides = [_Side(self.matrices, *found, transposed=transposed) for transposed in (False, True)]

    def advance(self, budget: Budget) -> Bound | None:
        """Go on with this budget, and return the bound if it is proved."""
        if not self._sides:
            self._prepare(budget)
        if not self._sides:
            return None
        rows, columns = self._sides
        # The rows also get what the columns leave.
        return rows.advance(budget.share(2)) or columns.advance(budget) or rows.advance(budget)


def extremal_polytope(matrices: Sequence[Matrix], words: Sequence[Word], budget: Budget) -> Bound | None:
    """Try once to bound the products at exactly the rate of these words."""
    return ExtremalAttempts(matrices, words).advance(budget)
