"""What a user asks of an expansion, and how many terms of its parts that takes.

Manual: "Large machines", section "The largest terms".
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sage.symbolic.ring import SR

from ..balls.norms import max_norm
from ..growth.search import checked_budget
from ..support import limits
from ..support.progress import ongoing, tracked
from ..symbolic import expressions
from .element import Expansion
from .growth_group import growth_enclosure
from .ring import check_variable
from .subject import ExpandedSum, Subject
from .terms import three_digit_bound

_logger = logging.getLogger(__name__)

# For sequences up to the first dimension, the numbers below the second are tried one by one, with so many bits.
_MOST_FOR_LATE_START, _LATE_START, _SHORT_BITS = 24, 32, 64


@dataclass(frozen=True)
class Request:
    """How the summatory functions in one result are expanded."""

    variable: str
    explicit_error: bool
    budget: int
    #: The most exact terms of each, or ``None`` for all.
    precision: int | None
    #: Whether a large machine may give only its terms of modulus `q`.
    allows_sparse_method: bool
    #: A B-term need not hold before this number.
    start: int = 1

    @staticmethod
    def of(var: Any, explicit_error: Any, budget: Any, precision: Any) -> Request:
        """Check the arguments of a user."""
        if isinstance(precision, bool):
            raise TypeError(f"precision must be a number of terms, not {precision}")
        count = None if precision is None else int(limits.integer(precision, "precision", 0, limits.MAX_INDEX))
        return Request(check_variable(var), bool(explicit_error), checked_budget(budget), count, count is not None)


@dataclass(frozen=True)
class Result:
    """An expansion, the summatory functions that went into it, and what they left out."""

    expansion: Expansion
    sources: tuple[ExpandedSum, ...] = ()
    #: Whether one of them has more terms than the precision of the request.
    is_cut: bool = False
    is_by_sparse_method: bool = False
    #: Whether it is proved that the expansion has no further term.
    is_exhausted: bool = False

    def summing(self, place: int | None, power: int = 1) -> Result:
        """Return this sum, known as that of a power of the subject's sequence at a place, if there is one."""
        if place is None:
            return self
        return replace(self, sources=tuple(replace(source, place=place, power=power) for source in self.sources))


def combined(formula: Callable[..., Expansion], *parts: Result) -> Result:
    """Return the result of a formula in the expansions of some others."""
    return Result(
        formula(*(part.expansion for part in parts)),
        tuple(source for part in parts for source in part.sources),
        any(part.is_cut for part in parts),
        any(part.is_by_sparse_method for part in parts),
    )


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


def _from_the_start(expansion: Expansion, subject: Subject) -> Expansion:
    """Return the expansion with a B-term that holds for the short numbers too, which are tried one by one."""
    ring, language, function = expansion.parent(), subject.sequences[0]._engine.language, subject.function()
    start = max(language.alphabet_size if language.is_complete else 2, ring._valid_from)
    exact, errors = expansion._exact_terms(), expansion._b_terms()
    if not errors or errors[0].start <= start:
        return expansion
    (error,) = errors
    sizes = [expressions.absolute_value(error.coefficient)]
    for n in tracked(range(start, error.start), "short numbers"):
        difference = function(n, _SHORT_BITS) - sum(term.enclosure(SR(n), _SHORT_BITS) for term in exact)
        sizes.append(abs(difference / growth_enclosure(error.growth, SR(n), _SHORT_BITS)))
    constant = three_digit_bound(max_norm(sizes))
    return ring([*exact, error._with(error.growth, start, SR(constant), error.is_real)], convert=False)


@ongoing("expansion")
def answer(
    compute: Callable[[Request], Result], asked: Request, subject: Subject, may_cancel: bool = False
) -> Expansion:
    """Return the result of a computation to the precision that is asked for, as an expansion of its subject.

    If terms ``may_cancel``, the parts are expanded further until one more term than is asked for survives.
    """
    count = asked.precision
    # Small terms that a B-term absorbs are large for short numbers, where they cancel against the error.
    is_late = (
        may_cancel
        and asked.explicit_error
        and all(own._engine.exact.dimension <= _MOST_FOR_LATE_START for own in subject.sequences)
    )
    asked = replace(asked, start=_LATE_START) if is_late else asked
    finished = partial(_from_the_start, subject=subject) if is_late else lambda expansion: expansion
    if count is None:
        result = compute(asked)
        return finished(result.expansion)._about(subject.with_sources(result.sources))
    request = asked
    if may_cancel:
        # A B-term is sharper if the terms that cancel are not bounded one by one.
        request = replace(asked, precision=None if asked.explicit_error else count + 1)
    while True:
        result = compute(request)
        found = len(result.expansion._exact_terms())
        if found > count or (found == count and not may_cancel):
            break
        if result.is_cut and request.precision is not None:
            request = replace(request, precision=2 * request.precision + 1)
        elif result.is_by_sparse_method and found < count and not (result.is_exhausted or result.expansion.is_exact()):
            _logger.warning(
                "the sparse method gives %d of the %d terms that precision= asks for; "
                "so all eigenvalues are needed, which may take long",
                *(found, count),
            )
            request = replace(request, allows_sparse_method=False)
        else:
            break
    is_cut = result.is_cut or result.is_by_sparse_method or found > count
    subject = replace(subject, is_cut=True) if is_cut else subject.with_sources(result.sources)
    return finished(truncated(result.expansion, count, asked.explicit_error))._about(subject)
