"""Make a derived representation small, and take it back into the coefficient ring.

See "Minimising" in doc/method/derivation.rst.
"""

from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ..languages.language import Language
from ..number_fields.fields import to_qqbar
from ..support import limits
from .evaluation import is_exact_domain, over_ring
from .reduction import in_columns, minimized, spanning_arguments, stacked
from .representation import Representation, mapped, on_valid_words, over_field, regenerated, valid_coordinates


def _integral(rep: Representation) -> Representation:
    """Rewrite a minimal rational representation in a basis of the lattice that its `v(n)` generate.

    That lattice is finitely generated if all values are integers. If one is not, nothing is changed.
    """
    if all(part.denominator() == 1 for part in (rep.left, rep.right, *rep.matrices)):
        return rep
    transposes = [a.transpose() for a in rep.matrices]
    basis = rep.right.transpose()
    while (basis * rep.left.transpose()).denominator() == 1:
        generators = stacked([basis, *(basis * a for a in transposes)])
        scale = generators.denominator()
        larger = (scale * generators).change_ring(ZZ).hermite_form(include_zero_rows=False) / scale
        if larger == basis:
            return in_columns(rep, basis.transpose())
        basis = larger
    return rep


def integral(rep: Representation) -> Representation | None:
    """Return a regenerated sequence over ``ZZ``, if its values are integers. It must be minimal or sparse."""
    if rep.ring is not QQ and not rep.is_sparse and rep.dimension:
        # In a basis of its own v(n), a sequence with rational values has rational entries.
        rep = in_columns(rep, stacked([rep.value(n).transpose() for n in spanning_arguments(rep)]).transpose())
    try:
        return over_ring(rep if rep.is_sparse else _integral(over_ring(rep, QQ)), ZZ)
    except (TypeError, ValueError):
        return None


def shrunk(rep: Representation, ring: Parent) -> Representation:
    """Return the same sequence, minimal over ``ZZ`` and exact fields, and over the ring if possible."""
    if ring is AA or ring is QQbar:
        # Linear algebra in one number field is much faster than with algebraic numbers.
        return mapped(
            minimized(over_field(rep))[0],
            lambda part: matrix(ring, part.nrows(), part.ncols(), [ring(to_qqbar(x)) for x in part.list()]),
        )
    if ring is ZZ:
        rep = _integral(minimized(rep)[0])
    elif ring.is_exact() and ring.is_field():
        rep = minimized(rep)[0]
    try:
        return over_ring(rep, ring)
    except (TypeError, ValueError):
        return rep


def smallest(rep: Representation, language: Language) -> Representation:
    """Return the smaller of two minimal representations: that of the series, and that with 0 on invalid words."""
    ring = rep.ring
    if not is_exact_domain(ring) or not rep.dimension:
        return rep
    series = shrunk(over_ring(regenerated(rep), ring.fraction_field()), ring)
    size = len(valid_coordinates(series, language))
    if not size or not limits.fits(rep.base, size):
        return series
    valid = shrunk(over_ring(on_valid_words(series, language), ring.fraction_field()), ring)
    return valid if valid.dimension < series.dimension else series
