r"""
Numeration systems whose valid words are those of an automaton

See :doc:`/numeration`. The notion is due to P. Lecomte and M. Rigo, *Numeration systems on a regular language*,
Theory Comput. Syst. 34 (2001), 27--44.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from itertools import islice
from typing import Any

from sage.combinat.finite_state_machine import Automaton
from sage.combinat.words.morphism import WordMorphism
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AlgebraicReal
from sage.structure.sage_object import SageObject

from .. import storage
from ..inputs import languages
from ..inputs.machines.reader import acceptor
from ..inputs.morphisms import FixedPoint, images_of
from ..languages.language import Language, integer_base
from ..support import limits

__all__ = ["NumerationSystem", "numeration_systems"]

_PRINTED_WORDS = 8


class NumerationSystem(SageObject, storage.KeepsName):
    r"""
    A numeration system: the number `n` is written as the `n`-th valid word, counted from 0.

    Shorter words come first, and those of one length are in lexicographic order. The empty word stands for 0.
    Two systems are equal if they have the same digits and the same valid words.

    INPUT:

    - ``source`` -- one of

      - an :class:`~sage.combinat.finite_state_machine.Automaton`, deterministic or not, that reads the **most**
        significant digit first. The valid words are those that it accepts and that do not start with 0.

      - a :class:`~sage.combinat.words.morphism.WordMorphism`, for the system of Dumont and Thomas

    - ``letter`` -- for a morphism, the first letter of its fixed point; by default the first that starts one

    A system without asymptotics is refused with the reason; see :ref:`refused-systems`.

    EXAMPLES:

    No two ones are neighbours::

        sage: from sage_regular import NumerationSystem, numeration_systems
        sage: U = NumerationSystem(Automaton([(0, 0, 0), (0, 1, 1), (1, 0, 0)],
        ....:                                initial_states=[0], final_states=[0, 1])); U
        Fibonacci numeration system
        sage: U == NumerationSystem(WordMorphism("a->ab,b->a")) == numeration_systems.Fibonacci()
        True
        sage: NumerationSystem(WordMorphism("a->abbb,b->a"))
        Numeration system 0, 1, 2, 3, 10, 20, 30, 100, ...

    TESTS::

        sage: TestSuite(U).run()
    """

    def __init__(self, source: Any, letter: Any = None) -> None:
        if isinstance(source, WordMorphism):
            language = FixedPoint.of(images_of(source), letter).language
        elif letter is not None:
            raise TypeError("letter is an option for a morphism")
        elif isinstance(source, Automaton):
            automaton = acceptor(source)
            language = languages.accepted_language(automaton)
            if languages.needs_padding(automaton):
                warnings.warn(languages.PADDING_CAVEAT, stacklevel=2)
        elif isinstance(source, Language):
            language = source
        else:
            raise TypeError(
                f"an Automaton or a WordMorphism is needed, not {type(source).__name__}: see also numeration_systems"
            )
        self._language = language
        # This refuses what cannot work.
        self.growth_rate()

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("numeration system", self._language.targets, sorted(self._language.finals))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NumerationSystem) and self._language == other._language

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._language)

    def _name(self) -> str | None:
        """Return the name of a well-known system, however it was made."""
        if self._language.is_complete:
            return f"Base {self._language.alphabet_size}"
        return next((name for name, known in languages.named_languages().items() if known == self._language), None)

    def _repr_(self) -> str:
        if name := self._name():
            return f"{name} numeration system"
        separator = "" if self._language.alphabet_size <= 10 else "."
        words = (separator.join(map(str, self._language.word(n))) or "0" for n in range(_PRINTED_WORDS))
        return f"Numeration system {', '.join(words)}, ..."

    def alphabet(self) -> list[Integer]:
        r"""
        Return the digits. A sequence has one matrix for each.

        OUTPUT: the list `0, 1, \dots, q - 1`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: numeration_systems.Pell().alphabet()
            [0, 1, 2]
        """
        return list(map(ZZ, range(self._language.alphabet_size)))

    def automaton(self) -> Automaton:
        r"""
        Return the minimal automaton of the valid words, with any number of leading zeros.

        OUTPUT: a new :class:`~sage.combinat.finite_state_machine.Automaton`; it reads the most significant digit first

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: A = numeration_systems.Tribonacci().automaton(); A
            Automaton with 3 states
            sage: A([1, 1, 0, 1]), A([1, 1, 1])
            (True, False)
        """
        language = self._language
        transitions = [(s, target, ZZ(digit)) for s in language.states for digit, target in language.transitions(s)]
        finals = sorted(language.finals)
        return Automaton(transitions, initial_states=[0], final_states=finals, input_alphabet=self.alphabet())

    def digits(self, n: Any) -> list[Integer]:
        r"""
        Return the digits of `n`, the least significant one first, as ``Integer.digits`` does.

        INPUT:

        - ``n`` -- an integer that is not negative

        OUTPUT: a list of integers without leading zeros; it is empty for 0

        EXAMPLES:

        We have `12 = 1 + 3 + 8`::

            sage: from sage_regular import numeration_systems
            sage: numeration_systems.Fibonacci().digits(12)
            [1, 0, 1, 0, 1]
        """
        return list(map(ZZ, reversed(self._language.word(int(limits.integer(n, "n", least=0))))))

    def value(self, digits: Any) -> Integer:
        r"""
        Return the number with these digits.

        INPUT:

        - ``digits`` -- a valid word as a list, the least significant digit first; it may have leading zeros

        OUTPUT: an integer

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: U = numeration_systems.Fibonacci()
            sage: U.value([0, 0, 0, 1]), U.value(U.digits(10^30)) == 10^30
            (5, True)
            sage: U.value([1, 1])
            Traceback (most recent call last):
            ...
            ValueError: the digits [1, 1], with the least significant one first, are no valid word of this system
        """
        if not isinstance(digits, Iterable) or isinstance(digits, str):
            raise TypeError(f"digits must be a list of integers, not {digits!r}")
        word = [int(limits.integer(digit, "a digit")) for digit in islice(digits, limits.MAX_INDEX + 1)]
        limits.integer(len(word), "the number of digits", most=limits.MAX_INDEX)
        is_in_alphabet = all(0 <= digit < self._language.alphabet_size for digit in word)
        rank = self._language.rank(tuple(reversed(word))) if is_in_alphabet else None
        if rank is None:
            raise ValueError(
                f"the digits {word}, with the least significant one first, are no valid word of this system"
            )
        return ZZ(rank)

    def growth_rate(self) -> AlgebraicReal:
        r"""
        Return the number `\beta` for which `n` has `\log_\beta n + O(1)` digits.

        OUTPUT: an element of ``AA``

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: numeration_systems.Fibonacci().growth_rate() == AA(golden_ratio)
            True
        """
        return languages.checked_growth_rate(self._language)


@storage.restores("numeration system")
def _restore(targets: tuple[tuple[int | None, ...], ...], finals: list[int]) -> NumerationSystem:
    # The system was checked when it was made, and the check needs PARI, which a process pool's thread must not call.
    system = NumerationSystem.__new__(NumerationSystem)
    system._language = Language.of(targets, finals)
    return system


def _named(name: str) -> NumerationSystem:
    return NumerationSystem(languages.named_languages()[name])


class NumerationSystemGenerators:
    r"""
    Named numeration systems. Each method returns a :class:`~sage_regular.NumerationSystem`.

    All of these have place values, and the digits of `n` are the greedy ones.

    EXAMPLES::

        sage: from sage_regular import numeration_systems
        sage: numeration_systems
        Catalogue of numeration systems: Base, Fibonacci, Kimberling, Narayana, Ostrowski, Pell, Tribonacci
    """

    def __repr__(self) -> str:
        return "Catalogue of numeration systems: " + ", ".join(name for name in dir(self) if name[0].isupper())

    def Base(self, k: Any) -> NumerationSystem:
        r"""
        Return base `k` as a system. Its sequences are the `k`-regular ones, with all their methods.

        INPUT:

        - ``k`` -- an integer of at least 2

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import RegularSequenceRing, numeration_systems
            sage: RegularSequenceRing(numeration_systems.Base(3), QQ) is RegularSequenceRing(3, QQ)
            True
        """
        return NumerationSystem(integer_base(int(limits.base(k))))

    def Fibonacci(self) -> NumerationSystem:
        r"""
        Return Zeckendorf's system, with the place values 1, 2, 3, 5, 8, 13, ...

        No two ones are neighbours. Walnut calls it ``fib``.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: [numeration_systems.Fibonacci().value([0]*i + [1]) for i in range(6)]
            [1, 2, 3, 5, 8, 13]
        """
        return _named("Fibonacci")

    def Tribonacci(self) -> NumerationSystem:
        r"""
        Return the Tribonacci system, with the place values 1, 2, 4, 7, 13, 24, ...

        No three ones stand in a row. Walnut calls it ``trib``.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: [numeration_systems.Tribonacci().value([0]*i + [1]) for i in range(6)]
            [1, 2, 4, 7, 13, 24]
        """
        return _named("Tribonacci")

    def Narayana(self) -> NumerationSystem:
        r"""
        Return Narayana's system, with the place values 1, 2, 3, 4, 6, 9, ...

        At least two zeros stand between two ones. Walnut calls it ``nara``.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: [numeration_systems.Narayana().value([0]*i + [1]) for i in range(6)]
            [1, 2, 3, 4, 6, 9]
        """
        return _named("Narayana")

    def Pell(self) -> NumerationSystem:
        r"""
        Return the Pell system, with the place values 1, 2, 5, 12, 29, 70, ...

        Each digit 2 is followed by a 0, so it is never the last one. Walnut calls it ``pell``.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: [numeration_systems.Pell().value([0]*i + [1]) for i in range(6)]
            [1, 2, 5, 12, 29, 70]
        """
        return _named("Pell")

    def Kimberling(self) -> NumerationSystem:
        r"""
        Return Kimberling's system, with the place values 1, 3, 8, 22, 60, 164, ...

        No two digits 2 are neighbours. Walnut calls it ``kim``.

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: [numeration_systems.Kimberling().value([0]*i + [1]) for i in range(6)]
            [1, 3, 8, 22, 60, 164]
        """
        return _named("Kimberling")

    def Ostrowski(self, alpha: Any) -> NumerationSystem:
        r"""
        Return the system whose place values are the denominators of the convergents of `\alpha`.

        For `\alpha = [a_0; a_1, a_2, \dots]` these are `q_0 = 1`, `q_1 = a_1` and `q_{i+1} = a_{i+1} q_i + q_{i-1}`.
        If `a_1 = 1`, the place value 1 is taken only once, so that no digit is always 0.

        INPUT:

        - ``alpha`` -- a real quadratic irrational, or its periodic continued fraction

        OUTPUT: a :class:`~sage_regular.NumerationSystem`

        EXAMPLES::

            sage: from sage_regular import numeration_systems
            sage: U = numeration_systems.Ostrowski(sqrt(3))
            sage: [U.value([0]*i + [1]) for i in range(6)]
            [1, 3, 4, 11, 15, 41]
            sage: numeration_systems.Ostrowski(golden_ratio), numeration_systems.Ostrowski(sqrt(2))
            (Fibonacci numeration system, Pell numeration system)
        """
        return NumerationSystem(languages.ostrowski(*languages.partial_quotients(alpha)))


numeration_systems = NumerationSystemGenerators()
