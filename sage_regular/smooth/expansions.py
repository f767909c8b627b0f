"""From the shares of a smooth sequence to its expansion, and to the sum of its series.

Manual: "Smooth tolls", section "The expansion".
"""

from __future__ import annotations

from functools import reduce
from itertools import groupby
from operator import add

from sage.rings.complex_arb import ComplexBall
from sage.rings.rational_field import QQ

from ..balls.norms import BOUNDS
from ..expansion import build
from ..expansion.element import make_term
from ..expansion.requests import Request, Result, truncated
from ..expansion.ring import ExpansionRing
from ..fluctuations.points import RealPoint
from ..fluctuations.polynomials import AtomPolynomial
from ..growth.search import DEFAULT_BUDGET
from ..number_fields.fields import to_balls
from ..number_fields.moduli import Modulus
from ..symbolic.exponents import Exponent
from .atoms import SmoothAtom, shares_of
from .digit_form import form_of
from .recurrence import Recurrence
from .shares import Share, Shares
from .sizes import Size
from .systems import system_of

# The exponent of the rests lies so far below those of all terms. The proofs need 1, and more makes values quicker.
_MARGIN = 2


def _terms_and_error(shares: Shares, least: Modulus) -> tuple[list[SmoothAtom], Size]:
    """Return the fluctuations above a modulus, the largest first, and a bound for all that they leave out."""
    moduli = shares.spectrum.modulus
    found: list[tuple[Share, int]] = []
    errors, others, u = [], shares.system.unit(0), shares.first_logarithms
    for factor in shares.spectrum.factors:
        own = [shares.of(root) for root in factor.roots] if max(moduli[root] for root in factor.roots) > least else []
        terms = [(x, i) for x in own if x.modulus > least for i in range(x.chain) if x.converges(i)]
        if not terms:
            continue
        found, others = found + terms, others - shares.generator(factor)
        for share in own:
            for i in range(share.chain):
                size = share.change(i, "point").tail if (share, i) in terms else share.size(i)
                errors.append(size.times((share.modulus.log() * u).exp() * u**i, share.modulus, i))
    found.sort(key=lambda term: (term[0].modulus, term[1]), reverse=True)
    groups = groupby(found, lambda term: (term[0].modulus, term[1]))
    atoms = [SmoothAtom(tuple(share for share, _ in group), i) for (_, i), group in groups]
    return atoms, reduce(add, errors, shares.size(others))


def _expansion(shares: Shares, request: Request) -> tuple[Result, Size]:
    """Return the expansion that a system gives, and the size of its error."""
    atoms, error = _terms_and_error(shares, shares.rest.rate * Modulus(shares.base**_MARGIN))
    start = shares.start + shares.system.form.shift
    ring = ExpansionRing(request.variable, shares.base, start)
    atoms = [atom for atom in atoms if AtomPolynomial.of(atom)]
    terms = [build.exact_term(ring, atom) for atom in atoms]
    if error.constant.is_zero():
        return Result(ring(terms, convert=False)), error
    shares.warn_if_undecided(error.rate)
    growth = [Exponent.logarithm(error.rate, shares.base), Exponent(error.log_power)]
    if not request.explicit_error:
        return Result(ring([*terms, make_term(ring, "O", growth)], convert=False)), error
    # The number t of further digits has t + 1 <= log_q(N), and lies within 1 below log_q(N / start).
    constant = error.constant * (-error.rate.log() * shares.first_logarithms).exp()
    constant /= BOUNDS(shares.base).log() ** error.log_power
    terms.append(build.b_term(ring, growth, constant, start, shares.system.form.is_real))
    count = sum((atom.modulus, atom.log_power) > error.order for atom in atoms)
    return Result(truncated(ring(terms, convert=False), count, True)), error


def expansion(recurrence: Recurrence, is_sum: bool, request: Request) -> Result:
    """Return the terms above a default exponent, or lower that until more are found than the request wants."""
    form, wanted = form_of(recurrence), request.precision or 0
    highest = min(0, int(max((product.power for _, _, product, _ in form.tolls), default=0) // 1)) - 1
    for step in range(wanted + 1):
        shares = shares_of(recurrence, is_sum, highest - _MARGIN - 2 * step, request.budget)
        result, error = _expansion(shares, request)
        is_cut = not error.constant.is_zero() and error.rate <= Modulus(form.base) ** (highest - 2 * step)
        if not is_cut or len(result.expansion._exact_terms()) > wanted:
            break
    return result


def series(recurrence: Recurrence, start: int, bits: int) -> ComplexBall:
    """Return the sum of the values from an index on."""
    shares, one = shares_of(recurrence, True, -_MARGIN, DEFAULT_BUDGET), Modulus()
    atoms, error = _terms_and_error(shares, Modulus(QQ((999, 1000))))
    large = [atom for atom in atoms if atom.modulus >= one]
    large = [atom for atom in large if (value := atom.constant()) is None or not value.is_trivial_zero()]
    is_limit = all((atom.modulus, atom.log_power) == (one, 0) and atom.constant() is not None for atom in large)
    if not is_limit or (error.rate >= one and not error.constant.is_zero()):
        sums = expansion(recurrence, True, Request("N", False, DEFAULT_BUDGET, None, False)).expansion
        raise ValueError(f"the series diverges, or cannot be proved to converge: its partial sums are {sums}")
    point = RealPoint.logarithm(1, shares.base)
    return sum(atom.value(point, bits) for atom in large) - enclosure(recurrence, True, start, bits)


def enclosure(recurrence: Recurrence, is_sum: bool, n: int, bits: int) -> ComplexBall:
    """Return a ball around the value at an index, or around the sum below it."""
    system = system_of(form_of(recurrence), is_sum, -_MARGIN)
    return system.values(to_balls(system.unit(0), system.field_for(n.bit_length(), bits)), n, bits)[0]
