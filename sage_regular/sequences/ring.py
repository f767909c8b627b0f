r"""The ring of the regular sequences in base `k`: a drop-in replacement for Sage's ring of the same name.

With the convolution it is a subring of the power series over its coefficient ring, and it holds the polynomials.
Where Sage's defaults say otherwise, they are overridden here. See :ref:`operations`.
"""

from __future__ import annotations

from typing import Any, NoReturn

import sage.combinat.regular_sequence as sage_sequences
from sage.categories.algebras import Algebras
from sage.categories.category import Category
from sage.modules.free_module_element import vector
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.structure.parent import Parent

from .. import storage
from ..inputs import guessing
from ..inputs.recurrences.from_recurrence import RecurrenceInput
from ..languages.language import integer_base
from ..languages.tuples import Tuples
from ..representations import evaluation
from ..representations.representation import Representation, as_dense, regenerated
from ..representations.shrinking import shrunk
from ..support import limits
from .base import SequenceBase
from .engine import Engine
from .numeration_system import NumerationSystem
from .regular import RegularSequence
from .spaces import SequenceSpace
from .system import SystemSequenceSpace

__all__ = ["RegularSequenceRing"]


class RegularSequenceRing(SequenceSpace, RecurrenceInput, sage_sequences.RegularSequenceRing):
    r"""
    The ring of `k`-regular sequences, with elements of class :class:`RegularSequence`.

    INPUT:

    - ``k`` -- the base, an integer of at least 2, or a :class:`NumerationSystem`. Unless that is an integer base,
      the result is a :class:`SystemSequenceSpace`.

    - ``coefficient_ring`` -- any ring that Sage's takes; asymptotics need entries in
      ``ZZ``, ``QQ``, an embedded number field, ``AA`` or ``QQbar``

    - ``category`` -- (default: the algebras over the coefficient ring)

    - ``minimize_results`` -- (default: ``True``) whether operations minimize their results

    EXAMPLES:

    Sage's own sequences coerce into it::

        sage: import sage_regular
        sage: Seq = sage_regular.RegularSequenceRing(2, QQ)
        sage: S = Seq.guess(lambda n: sum(n.digits(2)))
        sage: ones = sage.combinat.regular_sequence.RegularSequenceRing(2, ZZ).one_hadamard()
        sage: (ones + S).summatory(8)
        20
    """

    Element = RegularSequence

    @staticmethod
    def __classcall__(cls: Any, k: Any, *args: Any, **kwds: Any) -> Parent:
        if not isinstance(k, NumerationSystem):
            return super().__classcall__(cls, k, *args, **kwds)
        series_ring = cls(k._language.alphabet_size, *args, **kwds)
        return series_ring if k._language.is_complete else SystemSequenceSpace(k, series_ring)

    @classmethod
    def __normalize__(cls, k: Any, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        return super().__normalize__(limits.base(k), *args, **kwds)

    def __init__(self, k: Integer, coefficient_ring: Parent, *args: Any, **kwds: Any) -> None:
        self._tuples = Tuples(integer_base(int(k)), 1)
        super().__init__(k, coefficient_ring, *args, **kwds)
        # Sage may refine category() later, but the ring is known by the category that it was asked for.
        _indices, category, _minimize_results = args
        self._custom_category = None if category is Algebras(coefficient_ring) else category

    def __reduce__(self) -> storage.Reduction:
        data = int(self.k), self.coefficient_ring(), self.minimize_results, self._custom_category
        return storage.stored("sequence ring", *data)

    def _with_coefficients(self, ring: Parent) -> RegularSequenceRing:
        return RegularSequenceRing(self.k, ring, minimize_results=self.minimize_results)

    def _from_engine(self, engine: Engine) -> RegularSequence:
        """Return the element that holds an engine over the coefficient ring."""
        return self.element_class(self, engine)

    def _from_representation(self, rep: Representation) -> RegularSequence:
        """Return the element with this representation, whose entries may lie in other rings."""
        if all(part.base_ring() is self.coefficient_ring() for part in (rep.left, rep.right, *rep.matrices)):
            return self._from_engine(Engine(rep, self._tuples))
        left, right = (vector(part.base_ring(), rep.dimension, part.list()) for part in (rep.left, rep.right))
        return self.element_class(self, rep.matrices, left, right)

    def _element_constructor_(self, *args: Any, **kwds: Any) -> RegularSequence:
        if args and isinstance(args[0], sage_sequences.RegularSequence) and args[0].parent().k != self.k:
            raise ValueError(f"the sequence has base {args[0].parent().k}, but this ring has base {self.k}")
        if args and isinstance(args[0], SequenceBase) and args[0].parent()._tuples != self._tuples:
            raise ValueError(
                f"the sequence is in another numeration system or in several variables, but this ring has base {self.k}"
            )
        # Sage refuses matrices for which leading zeros count, but all our methods are right for them.
        return super()._element_constructor_(*args, **{"allow_degenerated_sequence": True, **kwds})

    def __contains__(self, candidate: Any) -> bool:
        if not super().__contains__(candidate):
            return False
        if not isinstance(candidate, sage_sequences.RegularSequence) or self.has_coerce_map_from(candidate.parent()):
            return True
        # Sage converts a sequence without a look at its entries, so we must ask whether its values are coefficients.
        # Its minimization expresses the matrices by values, so it finds entries in their field if there are any.
        ring, minimal = self.coefficient_ring(), self(candidate).regenerated(minimize=False).minimized()
        try:
            rep = evaluation.over_ring(minimal._engine.rep, ring.fraction_field())
        except (TypeError, ValueError):
            return False
        if shrunk(rep, ring).ring is ring:
            return True
        if ring is ZZ:
            return False
        raise NotImplementedError(f"it is not decided whether all values lie in {ring}")

    def guess(self, f: Any, n_verify: Any = None, max_exponent: Any = 10, sequence: Any = None) -> RegularSequence:
        r"""
        Return a regular sequence that agrees with ``f`` on all terms that were checked; see :ref:`guessing`.

        A guess is no proof, and all that is derived from it is only as true as the guess.

        INPUT:

        - ``f`` -- a function of `n \ge 0`, a list of the first terms, a mapping from index to value, or the path
          of a b-file of the OEIS. The last two may start at any index, and the result is 0 before it. The data ends
          where the function raises ``IndexError`` or ``KeyError``, or returns ``None``.

        - ``n_verify`` -- the result agrees with ``f`` on this many terms. By default these are at least 5000, and
          many more than were fitted, or all that there are.

        - ``max_exponent`` -- only the subsequences `f(k^t n + r)` with `t` up to this are used

        - ``sequence`` -- a regular sequence whose components the result may use

        OUTPUT: a :class:`RegularSequence`. A ``RuntimeError`` says if none was found.

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: Seq = RegularSequenceRing(2, ZZ)
            sage: Seq.guess(lambda n: n^2, sequence=Seq.one_hadamard())
            2-regular sequence 0, 1, 4, 9, 16, 25, 36, 49, 64, 81, ...
            sage: Seq.guess([n.popcount() for n in srange(40)])[2^100 - 1]
            100

        The first hundred terms do not show a block of three digits::

            sage: S = RegularSequenceRing(10, ZZ).guess(lambda n: "314" not in str(n))
            sage: S[313], S[314], S[10^9 + 31400]
            (1, 0, 0)

        The powers of 3 have no pattern in base 10::

            sage: RegularSequenceRing(10, ZZ).guess(lambda n: n.is_power_of(3))
            Traceback (most recent call last):
            ...
            RuntimeError: no 10-regular sequence found: the best guess, of dimension ..., fails at term 19683; ...
        """
        f, n_verify, max_exponent = guessing.checked_arguments(f, n_verify, max_exponent)
        if sequence is not None and not isinstance(sequence, sage_sequences.RegularSequence):
            raise TypeError(f"sequence must be a regular sequence, not {sequence!r}")
        known = None if sequence is None else self(sequence)

        terms = guessing.Terms(f, self.coefficient_ring(), int(self.k))
        if evaluation.is_exact_domain(self.coefficient_ring()):
            components = None if known is None else as_dense(known._engine.rep)
            return self._from_representation(guessing.guess(terms, n_verify, max_exponent, components))
        # Our fit needs exact ranks. For other rings we take Sage's, and can only check it.
        result = super().guess(f, n_verify or guessing.FIRST_FIT, max_exponent, known)
        guessing.check(terms, result._engine.rep, n_verify)
        return result

    def is_commutative(self) -> bool:
        r"""
        Tell whether the convolution is commutative, as it is if the coefficients are.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, ZZ).is_commutative()
            True
        """
        return self.coefficient_ring().is_commutative()

    def is_exact(self) -> bool:
        r"""
        Tell whether the coefficient ring is exact.

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, RR).is_exact()
            False
        """
        return self.coefficient_ring().is_exact()

    def is_subring(self, other: Any) -> bool:
        r"""
        Tell whether this is a subring of another ring of sequences in the same base.

        INPUT:

        - ``other`` -- a ring of regular sequences in the same base

        OUTPUT: a boolean

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, ZZ).is_subring(RegularSequenceRing(2, QQ))
            True
        """
        if not isinstance(other, sage_sequences.RegularSequenceRing) or other.k != self.k:
            raise NotImplementedError("only rings of regular sequences in one base are compared")
        return self.coefficient_ring().is_subring(other.coefficient_ring())

    def is_field(self, proof: bool = True) -> bool:
        r"""
        Tell whether the ring is a field. It never is: 0, 1, 0, 0, ... has no inverse.

        INPUT:

        - ``proof`` -- ignored

        OUTPUT: ``False``

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, QQ).is_field()
            False
        """
        return False

    def zeta(self, n: Any = 2, all: bool = False) -> RegularSequence | list[RegularSequence]:
        r"""
        Return a root of unity of the coefficient ring, as a constant. Over a domain there are no others.

        INPUT:

        - ``n`` -- its order

        - ``all`` -- whether to return all of this order

        OUTPUT: a :class:`~sage_regular.RegularSequence`, or a list of them

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing
            sage: RegularSequenceRing(2, GF(7)).zeta(3)
            2-regular sequence 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, ...
        """
        if not all:
            return self(self.coefficient_ring().zeta(n))
        if not self.coefficient_ring().is_integral_domain():
            raise ValueError("ring is not an integral domain")
        polynomial = self.coefficient_ring()["x"].cyclotomic_polynomial(n)
        return [self(root) for root in polynomial.roots(multiplicities=False) if root.multiplicative_order() == n]

    def _refuse_ideals(self, *args: Any, **kwds: Any) -> NoReturn:
        """Refused: Sage would compare ideals by their generators, and so call equal ideals and residues unequal."""
        raise NotImplementedError(
            "ideals, quotients and localizations of a ring of regular sequences are not implemented: "
            "there is no test whether one sequence divides another"
        )

    ideal = principal_ideal = unit_ideal = zero_ideal = ideal_monoid = nilradical = is_noetherian = _refuse_ideals
    quotient = quo = quotient_ring = localization = _refuse_ideals


@storage.restores("sequence ring")
def _restore_ring(
    k: int, coefficient_ring: Parent, minimize_results: bool, category: Category | None
) -> RegularSequenceRing:
    return RegularSequenceRing(k, coefficient_ring, category=category, minimize_results=minimize_results)


def from_representation(rep: Representation) -> RegularSequence:
    """Return the sequence in an integer base, regenerated so that all of Sage's methods apply."""
    return RegularSequenceRing(rep.base, rep.ring)._from_representation(regenerated(rep))
