"""From the analysis of a sequence to its expansion.

Manual: "Terms" and "The error term".
"""

from __future__ import annotations

from itertools import islice

from sage.rings.asymptotic.term_monoid import GenericTerm
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall
from sage.symbolic.ring import SR

from ..analysis.decision import Analysis
from ..analysis.envelopes import Order
from ..analysis.large import LeadingAnalysis
from ..analysis.systems import SystemAnalysis
from ..error_constants.constant import error_constant
from ..error_constants.machines import machine_error_constant
from ..error_constants.systems import system_error_constant
from ..errors import warn_weak
from ..fluctuations.atoms import Atom, symbolic_constant
from ..fluctuations.piece_atoms import descending_atoms
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.roots import Root
from ..symbolic.bases import base_of_system
from ..symbolic.exponents import Exponent
from .element import Expansion, make_term
from .requests import Request, Result
from .ring import ExpansionRing
from .subject import ExpandedSum
from .terms import three_digit_bound


def growth_of(analysis: Analysis, order: Order) -> list[Exponent]:
    """Return the exponents of the variable and of its logarithm."""
    modulus, log_power = order
    per_digit = modulus ** (QQ(1) / analysis.numeration.stride)
    return [Exponent.logarithm(per_digit, base_of_system(analysis.numeration)), Exponent(log_power)]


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


def _constant_and_start(analysis: Analysis, order: Order) -> tuple[RealBall, int]:
    """Return the constant of the error term of this order, and the `N` from which on it holds."""
    if isinstance(analysis, LeadingAnalysis):
        return machine_error_constant(analysis, order), analysis.numeration.base
    if isinstance(analysis, SystemAnalysis):
        start = max(2, analysis.valid_from)
        return system_error_constant(analysis, order, start), start
    start = max(analysis.numeration.base, analysis.valid_from)
    return error_constant(analysis, order, start), start


def b_term(ring: ExpansionRing, growth: list[Exponent], constant: RealBall, start: int, is_real: bool) -> GenericTerm:
    return make_term(ring, "B", growth, coefficient=three_digit_bound(constant), valid_from=start, is_real=is_real)


def _error_term(ring: ExpansionRing, analysis: Analysis, order: Order, is_explicit: bool) -> GenericTerm:
    if not is_explicit:
        return make_term(ring, "O", growth_of(analysis, order))
    is_real = analysis.decomposition.is_real and all(Root.of_element(c).is_real for c in analysis.polynomial.values())
    return b_term(ring, growth_of(analysis, order), *_constant_and_start(analysis, order), is_real)


def logarithmic_error(request: Request, base: int, constant: RealBall, is_real: bool) -> Expansion:
    r"""Return the expansion without terms of what is at most a constant times `\log N`, from `N = q` on."""
    ring, growth = ExpansionRing(request.variable, base, 1), [Exponent(), Exponent(1)]
    term = b_term(ring, growth, constant, base, is_real) if request.explicit_error else make_term(ring, "O", growth)
    return ring([term], convert=False)


def expansion(analysis: Analysis, request: Request) -> Result:
    """Return the expansion of the summatory function, with at least as many terms as the request wants."""
    # A polynomial that was taken out may cancel terms.
    needs_all = analysis.polynomial or (request.explicit_error and not analysis.bounds_omitted_terms)
    count = None if needs_all else request.precision
    atoms = list(islice(descending_atoms(analysis), None if count is None else count + 1))
    is_cut = count is not None and len(atoms) > count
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
        terms.append(_error_term(ring, analysis, order, request.explicit_error))
    return Result(ring(terms, convert=False), (ExpandedSum(analysis),), is_cut)
