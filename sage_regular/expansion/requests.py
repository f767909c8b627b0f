"""What a user asks of an expansion, and how many terms of its parts that takes.

Manual: "Large machines", section "The largest terms".
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .. import limits
from ..analysis.decision import Analysis
from ..growth.search import checked_budget
from ..progress import ongoing
from .element import Expansion
from .ring import check_variable
from .subject import Subject

_logger = logging.getLogger(__name__)


@dataclass
class Request:
    """How the summatory functions in one result are expanded. They note here what they left out."""

    variable: str
    explicit_error: bool
    budget: int
    #: The most exact terms of each, or ``None`` for all.
    precision: int | None
    #: Whether a large machine may give only its terms of modulus `q`.
    allows_short_cut: bool
    #: Whether one of them has more terms than ``precision``.
    was_cut: bool = False
    took_short_cut: bool = False
    #: Whether it is proved that the result has no further term.
    is_exhausted: bool = False
    #: Each sequence that was summed, the power of it, and the analysis of the sum.
    summed: list[tuple[object, int, Analysis]] = field(default_factory=list)

    @staticmethod
    def of(var: Any, explicit_error: Any, budget: Any, precision: Any) -> Request:
        """Check the arguments of a user."""
        if isinstance(precision, bool):
            raise TypeError(f"precision must be a number of terms, not {precision}")
        count = None if precision is None else int(limits.integer(precision, "precision", 0, limits.MAX_INDEX))
        return Request(check_variable(var), bool(explicit_error), checked_budget(budget), count, count is not None)


def truncated(expansion: Expansion, count: int, explicit_error: bool) -> Expansion:
    """Return the largest exact terms, and one error term for the rest."""
    terms, ring = expansion._terms(), expansion.parent()
    if len(expansion._exact_terms()) <= count:
        return expansion
    if not explicit_error:
        return ring([*terms[:count], ring.term_monoid("O")(terms[count].growth)], convert=False)
    kept = expansion._exact_terms()[:count]
    rest = [term for term in terms if not any(term is own for own in kept)]
    return ring(kept, convert=False) + ring.sum(ring.create_summand("B", term) for term in rest)


@ongoing("expansion")
def answer(
    compute: Callable[[Request], Expansion], asked: Request, subject: Subject, may_cancel: bool = False
) -> Expansion:
    """Return the result of a computation to the precision that is asked for, as an expansion of its subject.

    If terms ``may_cancel``, the parts are expanded further until one more term than is asked for survives.
    """
    count = asked.precision
    if count is None:
        return compute(asked)._about(subject.with_sources(asked.summed))
    request = asked
    if may_cancel:
        # A B-term is sharper if the terms that cancel are not bounded one by one.
        request = replace(asked, precision=None if asked.explicit_error else count + 1)
    while True:
        result = compute(request)
        found, precision = len(result._exact_terms()), request.precision
        allows_short_cut = request.allows_short_cut
        if found > count or (found == count and not may_cancel):
            break
        if request.was_cut and precision is not None:
            precision = 2 * precision + 1
        elif request.took_short_cut and found < count and not (request.is_exhausted or result.is_exact()):
            _logger.warning(
                "the short cut for large machines gives %d of the %d terms that precision= asks for; "
                "so all eigenvalues are needed, which may take long",
                *(found, count),
            )
            allows_short_cut = False
        else:
            break
        request = Request(asked.variable, asked.explicit_error, asked.budget, precision, allows_short_cut)
    is_cut = request.was_cut or request.took_short_cut or found > count
    subject = replace(subject, is_cut=True) if is_cut else subject.with_sources(request.summed)
    return truncated(result, count, asked.explicit_error)._about(subject)
