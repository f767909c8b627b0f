"""The monoids of our terms, which decide what kind of term may be turned into what other.

A term may become weaker, from exact to B to O, and never stronger.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.rings.asymptotic import term_monoid as sage_terms
from sage.structure.element import Expression
from sage.structure.parent import Parent

from ..fluctuations.polynomials import AtomPolynomial
from ..symbolic.exponents import Exponent
from .error_terms import BTerm, OTerm
from .exact_terms import ExactTerm
from .growth_group import growth_with
from .terms import Term, variable_of

# When an ordinary ring converts one of our terms, it builds a monoid of the class that ``_underlying_class`` names.
# Each of ours names Sage's class, since our terms only work with our growth group.


class ExactTermMonoid(sage_terms.ExactTermMonoid):
    Element = ExactTerm

    def _underlying_class(self) -> type:
        return sage_terms.ExactTermMonoid

    def _element_constructor_(self, data: Any, **kwds: Any) -> ExactTerm:
        if isinstance(data, sage_terms.GenericTerm) and not data.is_exact():
            raise ValueError(f"{data} is only a bound, and no exact term")
        return super()._element_constructor_(data, **kwds)


class OTermMonoid(sage_terms.OTermMonoid):
    Element = OTerm

    def _underlying_class(self) -> type:
        return sage_terms.OTermMonoid

    def _element_constructor_(self, data: Any, **kwds: Any) -> OTerm:
        if isinstance(data, ExactTerm):
            return self.element_class(self, data.growth)
        return super()._element_constructor_(data, **kwds)

    def _convert_construction_(self, kwds_construction: dict[str, Expression]) -> None:
        # Sage drops the coefficient unseen. Parsing refuses one that is not known to be bounded.
        if (coefficient := kwds_construction.get("coefficient")) is not None:
            AtomPolynomial.parse(coefficient, variable_of(self))
        super()._convert_construction_(kwds_construction)


class BTermMonoid(sage_terms.BTermMonoid):
    Element = BTerm

    # Sage's class only adds a warning that its B-terms are experimental.
    __init__ = sage_terms.GenericTermMonoid.__init__

    def _underlying_class(self) -> type:
        return sage_terms.BTermMonoid

    def _element_constructor_(self, data: Any, **kwds: Any) -> BTerm:
        if isinstance(data, sage_terms.OTerm):
            raise ValueError(
                f"{data} has no known constant, so it gives no B-term: expand the sequence with explicit_error=True"
            )
        if isinstance(data, ExactTerm):
            defaults = {"valid_from": 1, "coefficient": data.coefficient, "is_real": data.is_real}
            return self.element_class(self, data.growth, **(defaults | kwds))
        return super()._element_constructor_(data, **kwds)


TERM_MONOIDS = sage_terms.TermMonoidFactory(
    f"{__name__}.TERM_MONOIDS",
    exact_term_monoid_class=ExactTermMonoid,
    O_term_monoid_class=OTermMonoid,
    B_term_monoid_class=BTermMonoid,
)


def make_term(ring: Parent, kind: str, growth: Sequence[Exponent], **data: object) -> Term:
    """Return a term of the ring, from the exponents of the variable and of its logarithm.

    An exact term takes a ``coefficient``. A B-term takes that and ``valid_from``, and ``is_real`` if its error is.
    """
    monoid = ring.term_monoid(kind)
    return monoid.element_class(monoid, growth_with(ring.growth_group, growth), **data)
