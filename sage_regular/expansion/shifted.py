"""From the expansion of a sum in `N - s` to one in `N`. Only the fluctuations keep the shifted argument.

Manual: "Terms with jumps", section "Shifted arguments".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from sage.rings.integer_ring import ZZ
from sage.symbolic.ring import SR

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..balls.norms import BOUNDS, max_norm
from ..fluctuations.piece_atoms import as_piece_atom
from ..fluctuations.polynomials import AtomPolynomial
from ..symbolic import expressions
from ..symbolic.exponents import Exponent
from . import build
from .element import make_term
from .exact_terms import ExactTerm
from .growth_group import exponents_of
from .requests import Request, Result
from .ring import ExpansionRing
from .subject import ExpandedSum
from .terms import Term


def _taylor_terms(ring: ExpansionRing, term: Term, shift: int, floor: Exponent, is_explicit: bool) -> Iterator[Term]:
    """Yield a term at `N - s` as terms in `N`. Unless it is a polynomial, the powers up to a floor are error terms."""
    power, log_power = exponents_of(term.growth)
    is_polynomial = power.is_rational and power.rational in ZZ and power.sign() >= 0 and not log_power.sign()
    # The derivative of order i, times (-s)^i / i!, is N^power times these coefficients of the powers of log N.
    logs = [SR.zero()] * int(log_power.rational) + [SR.one()]
    for order in count(1):
        present = [([power, Exponent(j)], c) for j, c in enumerate(logs) if not c.is_trivial_zero()]
        if not (present and isinstance(term, ExactTerm) and (is_polynomial or power.compare(floor) > 0)):
            break
        moved = {atom: AtomPolynomial.of(replace(as_piece_atom(atom), offset=-shift)) for atom in term.polynomial.atoms}
        for growth, c in present:
            yield make_term(
                ring, "exact", growth, coefficient=term.polynomial.substituted(moved) * AtomPolynomial.of(c)
            )
        pairs = enumerate(zip(logs, [*logs[1:], 0]))
        logs = [(power.expression * c + (j + 1) * higher) * -shift / order for j, (c, higher) in pairs]
        power += Exponent(-1)
    if not (is_explicit and present):
        yield from (make_term(ring, "O", growth) for growth, _ in present)
        return
    # Lagrange's rest is taken between N - s and N. How far that is from N, in a quotient, is worst at the start.
    start = max(2, 2 * abs(shift), ring._valid_from, getattr(term, "start", 0) + shift)
    quotient, log_quotient = BOUNDS(start - shift) / start, BOUNDS(start - shift).log() / BOUNDS(start).log()
    size = term.polynomial.supremum() if isinstance(term, ExactTerm) else expressions.absolute_value(term.coefficient)
    size *= max_norm([1, quotient ** power.ball(BOUNDS.precision())])
    for growth, c in present:
        constant = size * expressions.absolute_value(c) * max_norm([1, log_quotient]) ** growth[1].rational
        yield build.b_term(ring, growth, constant, start, term.is_real)


def expansion(shift: int, analysis: Analysis, old_error: Order, request: Request) -> Result:
    """Return the expansion of the sum below `N`, from the analysis of the sum below `N + s`.

    Powers of `N - s` are expanded until they are `N` times smaller than the error that there was without the shift.
    """
    inner = build.expansion(analysis, replace(request, precision=None)).expansion
    ring = inner.parent()._with_start(max(1, inner.parent()._valid_from + shift))
    floor = build.growth_of(analysis, old_error)[0] + Exponent(-1)
    terms = [new for old in inner._terms() for new in _taylor_terms(ring, old, shift, floor, request.explicit_error)]
    return Result(ring.sum(map(ring, terms)), (ExpandedSum(analysis, shift=shift),))
