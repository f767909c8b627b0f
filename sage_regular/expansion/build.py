"""From the analysis of a sequence to its expansion.

Manual: "Terms" and "The error term".
"""

from __future__ import annotations

from collections.abc import Iterator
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
from ..fluctuations.atoms import Atom, constant_value, symbolic_constant
from ..fluctuations.polynomials import AtomPolynomial
from ..number_fields.roots import Root
from ..numerics.piece_fluctuation import PieceFluctuation
from ..pieces.decomposition import Piece
from ..support.progress import tracked
from ..symbolic.bases import base_of_system
from ..symbolic.exponents import Exponent
from .element import Expansion, make_term
from .requests import Request, Result
from .ring import ExpansionRing
from .subject import ExpandedSum
from .terms import three_digit_bound

_MOST_LISTED_EIGENVALUES = 4


def _growth(analysis: Analysis, order: Order) -> list[Exponent]:
    """Return the exponents of the variable and of its logarithm."""
    modulus, log_power = order
    per_digit = modulus ** (QQ(1) / analysis.numeration.stride)
    return [Exponent.logarithm(per_digit, base_of_system(analysis.numeration)), Exponent(log_power)]


def _atoms(analysis: Analysis) -> Iterator[Atom]:
    """Yield one atom for each modulus and power of the logarithm above the error, the largest first."""

    def vanishes(piece: Piece, log_power: int) -> bool:
        """At a tie, a fluctuation below the top of its chain may vanish."""
        fluctuation = PieceFluctuation(analysis, piece, log_power, with_phase=True)
        return log_power < piece.chain - 1 and constant_value(fluctuation) == 0

    for (_, log_power), pieces in tracked(analysis.descending_terms(), "terms"):
        if kept := tuple(piece for piece in pieces if not vanishes(piece, log_power)):
            yield Atom(analysis, kept, log_power)


def _exact_term(ring: ExpansionRing, atom: Atom) -> GenericTerm:
    # The ring's logarithm is the natural one, and the piece's is that to the rate of a whole block of digits.
    log_rate = atom.numeration.stride * SR(atom.base).log()
    coefficient = AtomPolynomial.of(atom) * AtomPolynomial.of(log_rate**-atom.log_power)
    growth = _growth(atom.analysis, (atom.pieces[0].modulus, atom.log_power))
    return make_term(ring, "exact", growth, coefficient=coefficient)


def _polynomial_terms(ring: ExpansionRing, analysis: Analysis) -> list[GenericTerm]:
    """Return the terms of the polynomial that was taken out before the decomposition."""
    constants = {degree: symbolic_constant(c, analysis.numeration) for degree, c in analysis.polynomial.items()}
    return [
        make_term(ring, "exact", [Exponent(degree), Exponent()], coefficient=AtomPolynomial.of(constant))
        for degree, constant in constants.items()
    ]


def _b_term(ring: ExpansionRing, analysis: Analysis, order: Order) -> GenericTerm:
    if isinstance(analysis, SystemAnalysis):
        start = max(2, analysis.valid_from)
        constant = system_error_constant(analysis, order, start)
    elif isinstance(analysis, LeadingAnalysis):
        start, constant = analysis.numeration.base, machine_error_constant(analysis, order)
    else:
        start = max(analysis.numeration.base, analysis.valid_from)
        constant = error_constant(analysis, order, start)
    is_real = analysis.decomposition.is_real and all(Root.of_element(c).is_real for c in analysis.polynomial.values())
    details = {"coefficient": three_digit_bound(constant), "valid_from": start, "is_real": is_real}
    return make_term(ring, "B", _growth(analysis, order), **details)


def _warn_if_weak(analysis: Analysis, order: Order) -> None:
    """Warn if a better growth bound might give more terms, or a smaller exponent in the error term."""
    rate, undecided = order[0], analysis.undecided()
    if isinstance(analysis, SystemAnalysis) and analysis.may_hide_terms():
        warn_weak(
            "the exponent of the error term may not be the least: further terms would need the field of the system's "
            f"growth rate, which has the degree {analysis.numeration.rate_root.degree}; a larger budget= allows it"
        )
    elif undecided:
        listed = [str(piece.eigenvalue.value) for piece in undecided[:_MOST_LISTED_EIGENVALUES]]
        listed += ["..."] * (len(undecided) > _MOST_LISTED_EIGENVALUES)
        warn_weak(
            f"undecided eigenvalues: {', '.join(listed)}. They may give terms that the error term now covers, since "
            f"the growth rate is only proved to be at most {rate.value}; a larger budget= may decide them"
        )
    elif analysis.least_error_rate() < rate:
        warn_weak(
            "the exponent of the error term may not be the least: its growth rate is only proved to lie between "
            f"{float(analysis.least_error_rate().ball().lower()):.6g} and {float(rate.ball().upper()):.6g}, roughly; "
            "a larger budget= may narrow this"
        )


def logarithmic_error(request: Request, base: int, constant: RealBall, is_real: bool) -> Expansion:
    r"""Return the expansion without terms of what is at most a constant times `\log N`, from `N = q` on."""
    ring, growth = ExpansionRing(request.variable, base, 1), [Exponent(), Exponent(1)]
    if not request.explicit_error:
        return ring([make_term(ring, "O", growth)], convert=False)
    details = {"coefficient": three_digit_bound(constant), "valid_from": base, "is_real": is_real}
    return ring([make_term(ring, "B", growth, **details)], convert=False)


def expansion(analysis: Analysis, request: Request) -> Result:
    """Return the expansion of the summatory function, with at least as many terms as the request wants."""
    # In another system, a polynomial that was taken out may cancel terms, and the B-term has only the least order.
    # So has that of a large machine.
    needs_all = analysis.polynomial or (
        request.explicit_error and isinstance(analysis, SystemAnalysis | LeadingAnalysis)
    )
    count = None if needs_all else request.precision
    atoms = list(islice(_atoms(analysis), None if count is None else count + 1))
    is_cut = count is not None and len(atoms) > count
    if is_cut:
        omitted = atoms.pop()
        order: Order | None = omitted.pieces[0].modulus, omitted.log_power
    elif request.explicit_error and isinstance(analysis, LeadingAnalysis):
        order = analysis.explicit_order
    elif (order := analysis.error_order) is not None:
        _warn_if_weak(analysis, order)
    # An O-term holds from any start, and the start of the formula would take the whole analysis.
    start = 1 if is_cut and not request.explicit_error else analysis.valid_from
    ring = ExpansionRing(request.variable, base_of_system(analysis.numeration), start)
    terms = [_exact_term(ring, atom) for atom in atoms] + _polynomial_terms(ring, analysis)
    if order is not None and request.explicit_error:
        terms.append(_b_term(ring, analysis, order))
    elif order is not None:
        terms.append(make_term(ring, "O", _growth(analysis, order)))
    return Result(ring(terms, convert=False), (ExpandedSum(analysis),), is_cut)
