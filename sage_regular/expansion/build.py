"""From the analysis of a sequence to its expansion.

Manual: "Terms", "The error term", and "Shifted arguments" in "Terms with jumps".
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice

from sage.rings.asymptotic.term_monoid import GenericTerm
from sage.rings.real_arb import RealBall
from sage.symbolic.ring import SR

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..analysis.large import LeadingAnalysis
from ..analysis.systems import SystemAnalysis
from ..balls.norms import BOUNDS, max_norm
from ..error_constants.constant import error_constant
from ..error_constants.machines import machine_error_constant
from ..error_constants.systems import system_error_constant
from ..error_limits.limits import bounded_constant
from ..errors import warn_weak
from ..fluctuations.atoms import Atom, symbolic_constant
from ..fluctuations.piece_atoms import as_piece_atom, descending_atoms
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.roots import Root
from ..symbolic import expressions
from ..symbolic.bases import base_of_system
from ..symbolic.exponents import Exponent
from .element import Expansion, make_term
from .exact_terms import ExactTerm
from .growth_group import exponents_of
from .requests import Request, Result
from .ring import ExpansionRing
from .subject import ExpandedSum, growth_of
from .terms import Term, three_digit_bound


def exact_term(ring: ExpansionRing, atom: Atom) -> GenericTerm:
    # The ring's logarithm is the natural one, and the piece's is that to the rate of a whole block of digits.
    log_rate = atom.numeration.stride * SR(atom.base).log()
    coefficient = AtomPolynomial.of(atom) * AtomPolynomial.of(log_rate**-atom.log_power)
    growth = [Exponent.logarithm(atom.modulus, atom.base), Exponent(atom.log_power)]
    return make_term(ring, "exact", growth, coefficient=coefficient)


def _polynomial_terms(ring: ExpansionRing, analysis: Analysis) -> list[GenericTerm]:
    """Return the terms of the polynomial that was taken out before the decomposition."""
    constants = {degree: symbolic_constant(c, analysis.numeration) for degree, c in analysis.polynomial.items()}
    return [
        make_term(ring, "exact", [Exponent(degree), Exponent()], coefficient=AtomPolynomial.of(constant))
        for degree, constant in constants.items()
    ]


def _constant_and_start(analysis: Analysis, order: Order, least: int) -> tuple[RealBall, int]:
    """Return the constant of the error term of this order, and the `N` from which on it holds."""
    if isinstance(analysis, LeadingAnalysis):
        return machine_error_constant(analysis, order), analysis.numeration.base
    start = max(analysis.numeration.base if analysis.numeration.is_integer_base else 2, analysis.valid_from, least)
    if constant := bounded_constant(analysis, order, start):
        return constant, start
    if isinstance(analysis, SystemAnalysis):
        return system_error_constant(analysis, order, start), start
    return error_constant(analysis, order, start), start


def b_term(ring: ExpansionRing, growth: list[Exponent], constant: RealBall, start: int, is_real: bool) -> GenericTerm:
    return make_term(ring, "B", growth, coefficient=three_digit_bound(constant), valid_from=start, is_real=is_real)


def _error_term(ring: ExpansionRing, analysis: Analysis, order: Order, request: Request) -> GenericTerm:
    if not request.explicit_error:
        return make_term(ring, "O", growth_of(analysis, order))
    is_real = analysis.decomposition.is_real and all(Root.of_element(c).is_real for c in analysis.polynomial.values())
    return b_term(ring, growth_of(analysis, order), *_constant_and_start(analysis, order, request.start), is_real)


def logarithmic_error(request: Request, base: int, constant: RealBall, is_real: bool) -> Expansion:
    r"""Return the expansion without terms of what is at most a constant times `\log N`, from `N = q` on."""
    ring, growth = ExpansionRing(request.variable, base, 1), [Exponent(), Exponent(1)]
    term = b_term(ring, growth, constant, base, is_real) if request.explicit_error else make_term(ring, "O", growth)
    return ring([term], convert=False)


def expansion(analysis: Analysis, request: Request) -> Result:
    """Return the expansion of the summatory function, with at least as many terms as the request wants."""
    # A polynomial that was taken out may cancel terms.
    needs_all = analysis.polynomial or (request.explicit_error and not analysis.bounds_omitted_terms)
    most = None if needs_all else request.precision
    atoms = list(islice(descending_atoms(analysis), None if most is None else most + 1))
    is_cut = most is not None and len(atoms) > most
    order: Order | None
    if is_cut:
        order, _ = atoms.pop()
    else:
        order = analysis.explicit_order if request.explicit_error else analysis.error_order
        if weakness := analysis.weakness():
            warn_weak(weakness)
    # An O-term holds from any start, and the start of the formula would take the whole analysis.
    start = 1 if is_cut and not request.explicit_error else analysis.valid_from
    ring = ExpansionRing(request.variable, base_of_system(analysis.numeration), start)
    terms = [exact_term(ring, atom) for _, atom in atoms] + _polynomial_terms(ring, analysis)
    if order is not None:
        terms.append(_error_term(ring, analysis, order, request))
    return Result(ring(terms, convert=False), (ExpandedSum(analysis),), is_cut)


def _taylor_terms(ring: ExpansionRing, term: Term, shift: int, floor: Exponent, is_explicit: bool) -> Iterator[Term]:
    """Yield a term at `N - s` as terms in `N`. Unless it is a polynomial, the powers up to a floor are error terms."""
    power, log_power = exponents_of(term.growth)
    is_polynomial = power.is_rational and power.rational.is_integer() and power.sign() >= 0 and not log_power.sign()
    # The derivative of order i, times (-s)^i / i!, is N^power times these coefficients of the powers of log N.
    logs = [SR.zero()] * int(log_power.rational) + [SR.one()]
    for order in count(1):
        present = [([power, Exponent(j)], c) for j, c in enumerate(logs) if not c.is_trivial_zero()]
        if not (present and isinstance(term, ExactTerm) and (is_polynomial or power.compare(floor) > 0)):
            break
        moved = {atom: AtomPolynomial.of(replace(as_piece_atom(atom), offset=-shift)) for atom in term.polynomial.atoms}
        factor = term.polynomial.substituted(moved)
        yield from (make_term(ring, "exact", own, coefficient=factor * AtomPolynomial.of(c)) for own, c in present)
        pairs = enumerate(zip(logs, [*logs[1:], 0]))
        logs = [(power.expression * c + (j + 1) * higher) * -shift / order for j, (c, higher) in pairs]
        power += Exponent(-1)
    if not (is_explicit and present):
        yield from (make_term(ring, "O", growth) for growth, _ in present)
        return
    # Lagrange's rest is taken between N - s and N. How far that is from N, in a quotient, is worst at the start.
    start = max(2, 2 * abs(shift), ring._valid_from, getattr(term, "start", 0) + shift)
    quotient, log_quotient = BOUNDS(start - shift) / start, BOUNDS(start - shift).log() / BOUNDS(start).log()
    size = term.polynomial.bound() if isinstance(term, ExactTerm) else expressions.absolute_value(term.coefficient)
    size *= max_norm([1, quotient ** power.ball(BOUNDS.precision())])
    for growth, c in present:
        constant = size * expressions.absolute_value(c) * max_norm([1, log_quotient]) ** growth[1].rational
        yield b_term(ring, growth, constant, start, term.is_real)


def shifted_expansion(shift: int, analysis: Analysis, old_error: Order, request: Request) -> Result:
    """Return the expansion of the sum below `N`, from the analysis of the sum below `N + s`."""
    inner = expansion(analysis, replace(request, precision=None)).expansion
    ring = inner.parent()._with_start(max(1, inner.parent()._valid_from + shift))
    # Powers of N - s are expanded until they are N times smaller than the error without the shift.
    floor = growth_of(analysis, old_error)[0] + Exponent(-1)
    terms = [new for old in inner._terms() for new in _taylor_terms(ring, old, shift, floor, request.explicit_error)]
    return Result(ring.sum(map(ring, terms)), (ExpandedSum(analysis, shift=shift),))
