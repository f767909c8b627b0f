r"""The expansions of moments and covariances of `x(n)`, for `n` uniform on `0 \le n < N`.

Each is a polynomial in the means of powers and products, which are regular sequences again. ``place`` says which
sequence of the report's subject an engine is; an auxiliary sequence has none.

Manual: "Moments and distributions"; "Products", section "Polynomials in a sequence".
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add

from sage.rings.integer_ring import ZZ

from ..expansion.element import Expansion
from ..expansion.exact_terms import ExactTerm
from ..expansion.requests import Request, Result, combined
from ..expansion.terms import Term
from ..fluctuations.polynomials import elimination_rules
from ..representations.representation import as_dense, real_and_imaginary_part
from ..support.progress import tracked
from .engine import Engine


def moment(engine: Engine, order: int, request: Request, place: int | None = 0) -> Result:
    """Return the mean of `x(n)^m`."""
    total = engine.power(order).expand_sum(request).summing(place, order)
    return combined(lambda own: own / own.parent().gen() ** engine.tuples.variables, total)


def _centred(product: Expansion, first: Expansion, second: Expansion) -> Expansion:
    """Return a covariance, from the mean of the product and the means of its factors."""
    return product - first * second


def variance(engine: Engine, request: Request, place: int | None = 0) -> Result:
    """Return the mean of the squared distance from the mean."""
    if request.allows_sparse_method and (pairs := engine.sparse_method.pairs_of_parts):
        # Terms cancel within each covariance, where the cheap tests for relations see it.
        parts = [
            combined(_centred, *(moment(own, 1, request, None) for own in engines))
            for _, *engines in tracked(pairs, "covariances")
        ]
        return combined(lambda *sums: reduce(add, (own * pair[0] for own, pair in zip(sums, pairs))), *parts)
    if not engine.has_real_values:
        real, imaginary = map(engine.derived, real_and_imaginary_part(as_dense(engine.exact)))
        return combined(add, variance(real, request, None), variance(imaginary, request, None))
    squares, mean = moment(engine, 2, request, place), moment(engine, 1, request, place)
    return combined(_centred, squares, mean, mean)


def covariance(product: Engine, first: Engine, second: Engine, request: Request) -> Result:
    """Return the covariance of two sequences; ``product`` is the first times the conjugate of the second."""
    place = 1 if second.conjugate is second else None
    means = moment(product, 1, request, None), moment(first, 1, request), moment(second.conjugate, 1, request, place)
    return combined(_centred, *means)


def _in_common_atoms(raw: Sequence[Expansion]) -> list[Expansion]:
    """Write moments of ascending orders in one set of independent fluctuations, which are the simplest ones.

    Those beside powers of the logarithm go first, and then those of high orders. So all terms of a central moment
    name the same few functions.
    """
    atoms = dict.fromkeys(atom for moment in reversed(raw) for atom in moment._atoms())
    rules = elimination_rules(sorted(atoms, key=lambda atom: -atom.log_power))

    def rewritten(term: Term) -> Term:
        return term._with(term.growth, term.polynomial.substituted(rules)) if isinstance(term, ExactTerm) else term

    return [moment.parent()([rewritten(term) for term in moment._terms()], convert=False) for moment in raw]


def _from_raw_moments(*moments: Expansion) -> Expansion:
    """Return the central moment of order `m` from the raw moments of the orders `1, ..., m`, for `m > 1`."""
    raw = _in_common_atoms(moments)
    order, mean = len(raw), raw[0]
    # This is Horner's rule for the binomial expansion. Its summands of the orders 0 and 1 are added up beforehand,
    # since their error terms would not cancel.
    total = mean * ZZ(order - 1)
    for power in range(2, order + 1):
        total = raw[power - 1] * ZZ(order).binomial(power) - total * mean
    return total


def central_moment(engine: Engine, order: int, request: Request) -> Result:
    """Return the mean of `(x(n) - mean)^m`."""
    if order < 2:
        return combined(lambda one: one * (1 - order), moment(engine, 0, request))
    # The highest power comes first, so that one that is too large is refused at once.
    highest = moment(engine, order, request)
    return combined(_from_raw_moments, *(moment(engine, lower, request) for lower in range(1, order)), highest)
