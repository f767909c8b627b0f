r"""
Regular sequences from texts, from Sage's sequences, from machines and from files
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import sage.combinat.regular_sequence as sage_sequences
from numpy import ndarray
from sage.combinat.finite_state_machine import Automaton, FiniteStateMachine, Transducer
from sage.combinat.words.abstract_word import Word_class
from sage.combinat.words.morphism import WordMorphism
from sage.structure.element import Expression

from .errors import warn
from .inputs import infinite_words
from .inputs.machines.reader import InputAlphabet, automaton_table
from .inputs.morphisms import FixedPoint, images_of
from .inputs.recurrences.solution import Scope
from .inputs.terms import known_terms
from .inputs.walnut import reader
from .languages.language import integer_base
from .languages.tuples import Tuples
from .sequences.machines import automaton_engine
from .sequences.multivariate import MultivariateSequence, element_of, sequence_of
from .sequences.numeration_system import NumerationSystem
from .sequences.regular import RegularSequence
from .sequences.ring import RegularSequenceRing
from .sequences.system import SystemSequence
from .sequences.transducer import MultivariateTransducerSequence, TransducerSequence
from .smooth.sequence import SmoothSequence, checked

__all__ = ["read_walnut", "regular_sequence"]


def _way_in(x: Any) -> str:
    """Return the advice for something that other methods turn into a sequence."""
    ring = "RegularSequenceRing(k, QQ)"
    first = x[0] if isinstance(x, list | tuple) and x else x
    if isinstance(x, dict):
        return ": for matrices by tuples of digits, use MultivariateSequence(x, left, right)"
    if isinstance(first, str):
        return ": join the lines by '; '.join(x)"
    if isinstance(first, Expression) and first.is_relational():
        return f": for symbolic equations, use {ring}.from_recurrence(x, f, n)"
    if isinstance(x, Sequence | ndarray):
        return f": to guess a sequence from its first terms, use {ring}.guess(lambda n: x[n], n_verify=len(x) - 1)"
    return f": to guess a sequence from a function, use {ring}.guess(x)" if callable(x) else ""


def _from_text(text: str, outputs: Any, letter: Any, function: Any, sequences: Any, thereafter: Any, terms: Any) -> Any:
    """Return the wanted function of a text, or a tuple of them."""
    # The parser is loaded when the first text is read.
    from .published.reader import Context, check_terms, fixed_point, text_sequences
    from .smooth.text import read_recurrence

    known = {} if terms is None else known_terms(terms)
    if min(known, default=0) < 0:
        warn("the terms at negative indices are ignored, since a sequence starts at 0")
    if function is None and sequences is None and (word := fixed_point(text, outputs, letter)) is not None:
        return check_terms(word, Context(terms=known))
    _check_options(text, outputs, letter)
    scope = Scope.checked(None, thereafter, by_conditions=True)
    try:
        results = text_sequences(text, function, sequences, scope, known)
    except ValueError as error:
        # A generating function such as A(x) = 1/(1 - x - x^2) is no formula for the values.
        is_series = "generating function" in str(error)
        recurrence = None if is_series else read_recurrence(text, partial(regular_sequence, sequences=sequences))
        if recurrence is None:
            raise
        if known or thereafter or function not in (None, recurrence.name):
            raise ValueError("terms, thereafter and function are not supported with a smooth toll") from None
        return checked(recurrence)
    return tuple(results) if isinstance(function, list | tuple) else results[0]


def _check_options(x: Any, outputs: Any, letter: Any) -> None:
    if letter is not None and not isinstance(x, WordMorphism):
        raise TypeError("letter is an option for a morphism")
    if outputs is not None and not isinstance(x, WordMorphism | Word_class):
        raise TypeError("outputs is an option for a morphism or a word")


def regular_sequence(
    x: Any,
    outputs: Any = None,
    letter: Any = None,
    *,
    function: Any = None,
    sequences: Any = None,
    thereafter: Any = False,
    terms: Any = None,
) -> RegularSequence | SystemSequence | MultivariateSequence | SmoothSequence | tuple[RegularSequence, ...]:
    r"""
    Return a recurrence in a text, or a sequence, a machine, a morphism or a word of Sage, as a regular sequence.

    INPUT:

    - ``x`` -- one of

      - a text with a recurrence, a formula, a generating function or a morphism as it is published, see
        :doc:`notation`; the numeration system and the ring are inferred

      - a regular sequence of Sage; its matrices are kept as they are

      - a :class:`~sage.combinat.finite_state_machine.Transducer`, which gives the sum of its
        outputs as a :class:`~sage_regular.TransducerSequence`

      - a deterministic :class:`~sage.combinat.finite_state_machine.Automaton`, which gives 1 where
        it accepts and 0 elsewhere; it need not be complete

      - a :class:`~sage.combinat.words.morphism.WordMorphism`, which gives its fixed point; see :ref:`morphic-words`

      - an infinite word from a morphism's ``fixed_point``, ``words.FibonacciWord`` or ``words.ThueMorseWord``

    - ``outputs`` -- for a morphism or a word, the number ``outputs[a]`` that stands for each letter ``a``; it is needed
      unless the letters are numbers

    - ``letter`` -- for a morphism, the first letter of the fixed point; by default the first that starts one

    - ``function``, ``sequences``, ``thereafter`` -- for a text, as in
      :meth:`~sage_regular.RegularSequenceRing.from_recurrence`

    - ``terms`` -- for a text, known values: a list from the index 0, a mapping from index to value, or the path of a
      b-file of the OEIS. They give the initial values that the text lacks; a text that contradicts them is refused.

    A machine reads ``n.digits(k)``: the least significant digit first, no leading zeros, and the
    empty word for 0. The base `k` is the size of its input alphabet, so give ``input_alphabet`` to an
    automaton that has no transition for some digit. If the letters are tuples of digits, the machine reads several
    numbers, the shorter ones padded with zeros, and gives a :class:`~sage_regular.MultivariateSequence`.

    OUTPUT: a :class:`~sage_regular.RegularSequence`, or a tuple of them if ``function`` is a list. A morphism whose
    images differ in length gives a :class:`~sage_regular.SystemSequence`, and a recurrence with a toll such as
    `n \log n` a :class:`~sage_regular.SmoothSequence`.

    EXAMPLES:

    The Rudin--Shapiro signs::

        sage: from sage_regular import regular_sequence
        sage: regular_sequence("a(0) = 1, a(2n) = a(n), a(2n+1) = (-1)^n a(n)")
        2-regular sequence 1, 1, 1, -1, 1, 1, -1, 1, 1, 1, ...

    A sum, and a recurrence whose initial values are in the data::

        sage: regular_sequence("a(n) = Sum_{k=0..n} 3^wt(k)")
        2-regular sequence 1, 4, 7, 16, 19, 28, 37, 64, 67, 76, ...
        sage: regular_sequence("a(2n) = a(n), a(2n+1) = a(n) + a(n+1)", terms=[0, 1, 1, 2])
        2-regular sequence 0, 1, 1, 2, 1, 3, 2, 3, 1, 4, ...

    The numbers whose binary expansion has two adjacent ones, and how many there are below `2^{20}`::

        sage: S = regular_sequence(automata.ContainsWord([1, 1], input_alphabet=[0, 1])); S
        2-regular sequence 0, 0, 0, 1, 0, 0, 1, 1, 0, 0, ...
        sage: S.summatory(2^20) == 2^20 - fibonacci(22)
        True

    The number of non-zero ternary digits::

        sage: regular_sequence(transducers.weight([0, 1, 2]))
        3-regular sequence 0, 1, 1, 1, 2, 2, 1, 2, 2, 1, ...

    The Fibonacci word, and the places of the letter ``c`` in the Tribonacci word::

        sage: regular_sequence(words.FibonacciWord())
        Fibonacci-regular sequence 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, ...
        sage: regular_sequence(WordMorphism("a->ab,b->ac,c->a"), outputs={"a": 0, "b": 0, "c": 1})
        Tribonacci-regular sequence 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, ...

    A sequence of Sage's own ring::

        sage: from sage.combinat.regular_sequence import RegularSequenceRing
        sage: regular_sequence(RegularSequenceRing(2, ZZ).guess(lambda n: n^2)).summatory(101)
        338350
    """
    if isinstance(x, str):
        return _from_text(x, outputs, letter, function, sequences, thereafter, terms)
    _check_options(x, outputs, letter)
    if function is not None or sequences is not None or thereafter:
        raise TypeError("function, sequences and thereafter are options for a text")
    if terms is not None:
        raise TypeError("terms is an option for a text")
    if isinstance(x, RegularSequence | SystemSequence | MultivariateSequence):
        return x
    if isinstance(x, WordMorphism):
        point = FixedPoint.of(images_of(x), letter)
        return sequence_of(point.representation(outputs), Tuples(point.language, 1))
    if isinstance(x, Word_class):
        point, coding = infinite_words.fixed_point(x)
        return sequence_of(point.representation(outputs, coding), Tuples(point.language, 1))
    if isinstance(x, sage_sequences.RegularSequence):
        ring = x.parent()
        return RegularSequenceRing(ring.k, ring.coefficient_ring(), minimize_results=ring.minimize_results)(x)
    if isinstance(x, Transducer):
        return TransducerSequence(x) if InputAlphabet.of(x).variables == 1 else MultivariateTransducerSequence(x)
    if isinstance(x, Automaton):
        alphabet = InputAlphabet.of(x)
        return element_of(automaton_engine(automaton_table(x), Tuples(integer_base(alphabet.base), alphabet.variables)))
    if isinstance(x, FiniteStateMachine):
        raise TypeError("say what the machine computes: pass Transducer(x) or Automaton(x)")
    raise TypeError(
        "a text, a regular sequence, a WordMorphism, a word, a Transducer or an Automaton is needed, "
        f"not {type(x).__name__}{_way_in(x)}"
    )


def read_walnut(
    path: str | os.PathLike[str], numeration: Any = None, *, order: str | None = None
) -> RegularSequence | SystemSequence | MultivariateSequence:
    r"""
    Return the sequence in a file of the theorem prover Walnut.

    INPUT:

    - ``path`` -- a word automaton, an acceptor, a morphism, or a matrix export.
      The file is parsed, never executed; see :doc:`walnut`.

    - ``numeration`` -- a name such as ``"msd_2"`` or ``"lsd_fib"``, the path of a file with the valid words, or a
      :class:`~sage_regular.NumerationSystem`. It is needed where the file does not record it: for a matrix export, and
      for an automaton over an alphabet such as ``{0, 1}``. Elsewhere it must agree with the file. A name is looked up
      in the folder ``Custom Bases`` beside the file's own, and then among Walnut's own systems.

    - ``order`` -- ``"msd"`` or ``"lsd"``: which digit is read first, where neither the file nor ``numeration``
      says so; the default is ``"msd"``

    OUTPUT: a :class:`~sage_regular.RegularSequence` over ``ZZ``, or a :class:`~sage_regular.SystemSequence` if the
    system is no integer base. Several tracks or free variables, which must share their system, give a
    :class:`~sage_regular.MultivariateSequence` with the variables in the order of the file.

    The first state of an automaton is its initial one, and a missing transition gives the value 0.
    The closing loop of an export stands for leading zeros. If leading zeros change the values even so,
    or if an automaton with outputs other than 0 and 1 lacks a transition, a warning says how the
    file was read. So it does if the system is taken to be Walnut's by its name alone, and the automaton looks made
    for another.

    EXAMPLES:

    The second digit from the top, with 0 for numbers that have none::

        sage: from pathlib import Path
        sage: from sage_regular import read_walnut
        sage: path = Path(tmp_filename(ext=".txt"))
        sage: lines = ["msd_2", "0 0", "0 -> 0", "1 -> 1", "1 0", "1 -> 2", "2 1", "* -> 2"]
        sage: _ = path.write_text("\n".join(lines))
        sage: read_walnut(path)
        2-regular sequence 0, 0, 0, 1, 0, 0, 1, 1, 0, 0, ...
        sage: read_walnut(path, numeration="lsd_2")
        Traceback (most recent call last):
        ...
        ValueError: ...: line 1: numeration='lsd_2' contradicts the file, which declares 'msd_2'
    """
    stated = numeration._language if isinstance(numeration, NumerationSystem) else numeration
    reading = reader.read(path, stated, order)
    for caveat in reading.caveats:
        warn(caveat)
    return sequence_of(reading.rep, Tuples(reading.language, reading.variables))
