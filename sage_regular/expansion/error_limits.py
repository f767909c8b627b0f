"""The limits of the error of an expansion: from its pieces, from the first term that it leaves out, or from a B-term.

Manual: "The limits of the error".
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, cast

from sage.rings.real_arb import RealBall

from ..balls.accuracy import delivered
from ..balls.norms import BOUNDS, upper, working_field
from ..error_limits import graph
from ..error_limits import limits as of_pieces
from ..error_limits.limits import Limits
from ..errors import WeakResultWarning, warn_weak
from ..fluctuations.atoms import seen_size
from ..fluctuations.extremes import extreme_value
from ..number_fields.fields import as_balls, is_real
from ..support.progress import ongoing
from ..symbolic import expressions
from ..symbolic.exponents import Exponent
from .error_terms import BTerm
from .exact_terms import ExactTerm
from .growth_group import exponents_of
from .subject import Subject, growth_of
from .terms import Term

if TYPE_CHECKING:
    from .element import Expansion

_ZERO = BOUNDS.zero(), BOUNDS.zero()
# Limits with fewer bits than these may gain from a B-term.
_ROUGH_BITS = 5
# Beyond this dimension, even a search that fails takes a second.
_QUICK_DIMENSION = 32


def _grows_like(term: Term, *exponents: Exponent) -> bool:
    return not any(own.compare(other) for own, other in zip(exponents_of(term.growth), exponents))


def _of_transducer(expansion: Expansion, subject: Subject, prec: int) -> Limits | None:
    r"""Return the limits of `x(n) / \log n` if `x` is the output sum of a transducer in an integer base."""
    engine = subject.sequences[0]._engine
    if subject.quantity != "value" or not engine.language.is_complete or not is_real(engine.exact.ring):
        return None
    terms = expansion._terms()
    if len(terms) > 1 or not _grows_like(terms[0], Exponent(), Exponent(1)):
        return None
    try:
        table = engine.exact_table
    except ValueError:
        return None
    balls, count = working_field(2 * prec + 64), len(table.targets)
    edges = [
        (state, target, output.real())
        for state in range(count)
        for target, output in zip(table.targets[state], as_balls(list(table.outputs[state]), table.ring, balls))
    ]
    return graph.mean_limits(count, edges, balls.base()(table.base).log(), prec + 32)


def _is_of_one_sum(expansion: Expansion) -> bool:
    """Tell whether the error term is that of one summatory function with all its terms, perhaps over a power of `N`."""
    subject, error = expansion._known_subject(), expansion._terms()[-1]
    if subject is None or len(subject.sources) != 1 or subject.quantity not in ("sum", "value", "moment"):
        return False
    (source,) = subject.sources
    if source.shift or (order := source.analysis.error_order) is None:
        return False
    # A stored expansion may have a larger error term than its analysis gives today, and so may a B-term.
    power, log_power = growth_of(source.analysis, order)
    divisor = subject.sequences[0]._engine.tuples.variables if subject.quantity == "moment" else 0
    return _grows_like(error, power + Exponent(-divisor), log_power)


def limits_of_sum(expansion: Expansion, prec: int, is_quick: bool = False) -> Limits | None:
    """Return the limits if the error is that of one summatory function, and a method applies."""
    if not _is_of_one_sum(expansion):
        return None
    subject = cast(Subject, expansion._known_subject())
    (source,) = subject.sources
    if is_quick and source.analysis.decomposition.stepper.dimension > _QUICK_DIMENSION:
        return None
    return of_pieces.error_limits(source.analysis, prec, is_quick) or _of_transducer(expansion, subject, prec)


def _left_out(expansion: Expansion, fuller: Expansion) -> list[Term]:
    """Return the terms of the error, as far as another expansion of the same function knows them."""
    return (fuller - expansion.exact_part())._terms()


def _by_further_terms(expansion: Expansion, subject: Subject, error: Term, prec: int) -> Limits | None:
    """Return the limits by a new expansion with one more term."""
    fuller = subject.expansion(var=expansion.parent()._variable, precision=len(expansion._exact_terms()) + 1)
    first = next(iter(_left_out(expansion, fuller)), None)
    if first is None or first.growth < error.growth:
        return _ZERO
    if first.growth != error.growth:
        return None
    if not isinstance(first, ExactTerm):
        return limits_of_sum(fuller, prec) if fuller._exact_terms() == expansion._exact_terms() else None
    arguments = {(atom.offset, atom.at_position) for atom in first.polynomial.atoms}
    if not first.polynomial.is_real or len(arguments) > 1:
        return None
    size = seen_size(first.polynomial.value, first.polynomial.atoms) if first.polynomial.atoms else BOUNDS.one()
    size = size or first.polynomial.supremum()
    try:
        return extreme_value(first.polynomial, -1, size, prec + 1), extreme_value(first.polynomial, 1, size, prec + 1)
    except NotImplementedError:
        return None


def _bound(expansion: Expansion, subject: Subject | None, error: Term) -> RealBall:
    """Return a bound for the absolute values of both limits, from a B-term."""
    terms = [error]
    if subject is not None and not isinstance(error, BTerm):
        terms = _left_out(expansion, subject.expansion(var=expansion.parent()._variable, explicit_error=True))
    if any(term.kind == "O" or term.growth > error.growth for term in terms):
        raise ValueError(f"the limits of {error} are not known: it has no constant, and no sequence gives one")
    bounds = [
        term.polynomial.bound() if isinstance(term, ExactTerm) else expressions.absolute_value(term.coefficient)
        for term in terms
        if term.growth == error.growth
    ]
    return upper(sum(bounds, BOUNDS.zero()))


def _is_accurate(limits: Limits, prec: int) -> bool:
    size = max(ball.below_abs().lower() for ball in limits)
    return bool(max(ball.rad() for ball in limits) <= (size or 1) / 2 ** (prec - 2))


@ongoing("error limits")
def error_limits(expansion: Expansion, prec: int) -> Limits:
    """Return the limits, with a warning if they are wider than the precision allows."""
    error, subject = (
        next((term for term in expansion._terms() if not term.is_exact()), None),
        expansion._known_subject(),
    )
    if error is None:
        return delivered(_ZERO[0], prec, is_real=True), delivered(_ZERO[1], prec, is_real=True)
    # What is weak in the expansions on the way shows in the radii.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WeakResultWarning)
        found = limits_of_sum(expansion, prec)
        if subject is not None and not _is_of_one_sum(expansion):
            found = _by_further_terms(expansion, subject, error, prec)
        cause = "no method for their exact values applies" if found is None else "the search ended early"
        if found is None or not _is_accurate(found, _ROUGH_BITS):
            bound = _bound(expansion, subject, error)
            found = tuple(ball.max(-bound).min(bound) for ball in found or (BOUNDS.zero().add_error(bound),) * 2)
    if not _is_accurate(found, prec):
        radius = float(max(ball.rad() for ball in found))
        warn_weak(f"the limits of the error have radius {radius:.2e}, more than prec={prec} allows: {cause}")
    return delivered(found[0], prec, is_real=True), delivered(found[1], prec, is_real=True)
