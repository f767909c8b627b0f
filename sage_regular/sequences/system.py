"""Regular sequences in a numeration system other than base `k`, and their parent. See :doc:`/numeration`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Self

from sage.matrix.matrix0 import Matrix
from sage.modules.free_module_element import FreeModuleElement
from sage.rings.integer import Integer
from sage.structure.element import Element, get_coercion_model
from sage.structure.parent import Parent

from .. import storage
from ..inputs import guessing
from ..languages.tuples import Tuples
from ..pieces.multiples import at_multiples
from ..pieces.successor import shifted
from ..representations import evaluation
from ..representations.representation import Representation, regenerated
from ..representations.shrinking import smallest
from ..support import limits
from .numeration_system import NumerationSystem
from .word_sequence import WordSequence, WordSequenceSpace

if TYPE_CHECKING:
    from .ring import RegularSequenceRing

__all__ = ["SystemSequence", "SystemSequenceSpace"]


def needs_integer_base(what: str) -> NotImplementedError:
    """Return the error for a method that rests on the addition of numbers."""
    return NotImplementedError(
        f"{what} needs an integer base k: in another numeration system, an automaton may be unable to add. "
        "If the result is regular in yours, guess() may find it"
    )


class SystemSequence(WordSequence):
    r"""
    A regular sequence in a :class:`~sage_regular.NumerationSystem` `U`, with its asymptotics.

    .. MATH::

        x(n) = \mathit{left}\, A_{r_0} \cdots A_{r_{\ell-1}}\, \mathit{right},

    where `r_0, \dots, r_{\ell-1}` are ``U.digits(n)``. What the matrices give on other words is ignored, and two
    sequences are equal if their values are. Elements are made by ``RegularSequenceRing(U, ring)``.

    EXAMPLES:

    The number of Fibonacci summands::

        sage: from sage_regular import RegularSequenceRing, numeration_systems
        sage: Seq = RegularSequenceRing(numeration_systems.Fibonacci(), ZZ)
        sage: S = Seq([[[1, 0], [0, 1]], [[1, 1], [0, 1]]], [1, 0], [0, 1]); S
        Fibonacci-regular sequence 0, 1, 1, 1, 2, 1, 2, 2, 1, 2, ...
        sage: S[fibonacci(1001) - 1]
        500
        sage: S/2 - Seq.one_hadamard()
        Fibonacci-regular sequence -1, -1/2, -1/2, -1/2, 0, -1/2, 0, 0, -1/2, 0, ...
        sage: S.asymptotic_mean()
        (...)*log(N) + Phi_0(log(N)/log(1/2*sqrt(5) + 1/2)) + O(N^(-1)*log(N))

    TESTS::

        sage: TestSuite(S).run()
    """

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("system sequence", self.parent(), self._series._matrices(), self.left, self.right)

    def _repr_(self) -> str:
        return f"{self._name()}-regular sequence {', '.join(map(repr, self._engine.first_values()))}, ..."

    def __iter__(self) -> Iterator[Element]:
        return self._engine.values()

    def _minimized(self) -> Self:
        return self.parent()._from_representation(smallest(self._engine.checked, self._engine.language))

    def _partial_sums(self, include_n: bool) -> Self:
        return self.parent()._from_series(self._valid_series.partial_sums(include_n, minimize=False))

    def _shifted(self, shift: Integer) -> Representation:
        limits.integer(abs(shift), "the length of the shift", most=limits.MAX_SHIFT)
        rep, language = regenerated(self._engine.checked), self._engine.language
        for step in range(abs(shift)):
            # Each step multiplies the dimension, so it is reduced in between.
            rep = shifted(smallest(rep, language) if step else rep, language, forward=shift > 0)
        return rep

    def _subsequence(self, a: Any, by_shift: dict[Any, Any], minimize: bool | None) -> Self:
        factor = limits.integer(a, "a", 0, limits.MAX_SHIFT)
        total = self.parent().zero()
        for given, weight in by_shift.items():
            shift = limits.integer(given, "the shift b")
            if factor:
                term = weight * self.parent()._from_representation(
                    at_multiples(self._shifted(shift), self._engine.language, factor)
                )
            else:
                term = weight * (self[shift] if shift >= 0 else 0) * self.parent().one_hadamard()
            first, second = get_coercion_model().canonical_coercion(total, term)
            total = first._add_(second, minimize)
        return total


class SystemSequenceSpace(WordSequenceSpace):
    r"""
    The module of the regular sequences in a numeration system; ``RegularSequenceRing(U, ring)`` returns it.

    It is called with ``matrices, left, right``, and has elements of class :class:`~sage_regular.SystemSequence`.
    As in base `k`, a number `c` stands for the sequence `c, 0, 0, \dots`

    EXAMPLES::

        sage: from sage_regular import RegularSequenceRing, numeration_systems
        sage: Seq = RegularSequenceRing(numeration_systems.Fibonacci(), QQ); Seq
        Space of regular sequences over Rational Field in the Fibonacci numeration system
        sage: Seq([[[1]], [[2]]], [1], [1])
        Fibonacci-regular sequence 1, 2, 2, 2, 4, 2, 4, 4, 2, 4, ...

    TESTS::

        sage: TestSuite(Seq).run()
    """

    Element = SystemSequence

    def __init__(self, system: NumerationSystem, series_ring: RegularSequenceRing) -> None:
        self._system = system
        super().__init__(Tuples(system._language, 1), series_ring)

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("system sequence space", self._system, self._series_ring)

    def _with_coefficients(self, ring: Parent) -> SystemSequenceSpace:
        return SystemSequenceSpace(self._system, self._series_ring._with_coefficients(ring))

    def numeration_system(self) -> NumerationSystem:
        """Return the numeration system, with the name that its user has given it."""
        return self._system

    def guess(self, f: Any, n_verify: Any = None, max_exponent: Any = 10, sequence: Any = None) -> SystemSequence:
        r"""
        Return a regular sequence that agrees with ``f`` on all terms that were checked; see :ref:`guessing`.

        A guess is no proof, and all that is derived from it is only as true as the guess.

        INPUT:

        - ``f``, ``n_verify``, ``sequence`` -- as for :meth:`RegularSequenceRing.guess`

        - ``max_exponent`` -- only the subsequences with up to this many given last digits are used

        OUTPUT: a :class:`~sage_regular.SystemSequence`. A ``RuntimeError`` says if none was found.

        EXAMPLES:

        Wythoff's sequence `\lfloor n \varphi \rfloor`::

            sage: from sage_regular import RegularSequenceRing, numeration_systems
            sage: Seq = RegularSequenceRing(numeration_systems.Fibonacci(), ZZ)
            sage: S = Seq.guess(lambda n: (n + isqrt(5*n^2)) // 2); S
            Fibonacci-regular sequence 0, 1, 3, 4, 6, 8, 9, 11, 12, 14, ...
            sage: S[10^20]
            161803398874989484820
        """
        function, n_verify, max_exponent = guessing.checked_arguments(f, n_verify, max_exponent)
        if not evaluation.is_exact_domain(self.base_ring()):
            raise NotImplementedError(f"in this system a guess needs an exact integral domain, not {self.base_ring()}")
        known = None
        if sequence is not None:
            self._check_kind(sequence)
            known = self(sequence)._engine.valid
        terms = guessing.SystemTerms(function, self.base_ring(), self._system._language)
        return self._from_representation(guessing.guess(terms, n_verify, max_exponent, known))

    def _refuse_equations(self, *args: Any, **kwds: Any) -> NoReturn:
        """Refused: recurrences, products and Mahler equations speak of the arguments `kn + r`."""
        raise needs_integer_base("a recurrence, an infinite product or a Mahler equation")

    from_recurrence = from_product = from_mahler_equation = _refuse_equations


storage.restores("system sequence space")(SystemSequenceSpace)


@storage.restores("system sequence")
def _restore_sequence(
    parent: SystemSequenceSpace, matrices: Sequence[Matrix], left: FreeModuleElement, right: FreeModuleElement
) -> SystemSequence:
    series_ring = parent._series_ring
    return parent._from_series(series_ring.element_class(series_ring, matrices, left, right))
