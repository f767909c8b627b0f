"""Sage's infinite words that are known to be fixed points. Manual: "Numeration systems", section "Morphic words".

A word is recognised by the code that makes its letters, never by the letters, since no number of them proves anything.
Sage has no public way to ask for that code. A fixed point keeps its morphism, and the Thue-Morse word its function, in
private attributes. ``words.FibonacciWord()`` has the class of any word from an iterator, and keeps its generator only
inside an ``itertools.tee``. A tee has no attributes, and the pickling that would show its contents ends with Python
3.14, so only the garbage collector can list them. If Sage changes any of this, the word is refused, never misread.
"""

from __future__ import annotations

import gc
from collections.abc import Hashable
from functools import partial
from itertools import tee
from types import CodeType, GeneratorType

from sage.combinat.words.abstract_word import Word_class
from sage.combinat.words.morphic import WordDatatype_morphic
from sage.combinat.words.word_generators import WordGenerator

from .morphisms import FixedPoint, images_of

_Tee = type(tee("")[0])


def _generator_code(word: Word_class) -> CodeType | None:
    """Return the code of the generator whose items a word caches, if it has one."""
    source = getattr(word, "_data", None)
    if not isinstance(source, _Tee):
        return None
    # A tee holds a buffer, and the buffer holds the iterator.
    contents = (item for buffer in gc.get_referents(source) for item in gc.get_referents(buffer))
    return next((item.gi_code for item in contents if isinstance(item, GeneratorType)), None)


def _is_fibonacci_word(word: Word_class) -> bool:
    """Tell whether the word was made by the recursion or by the formula of ``words.FibonacciWord``."""
    if _generator_code(word) is WordGenerator._FibonacciWord_RecursiveConstructionIterator.__code__:
        return True
    formula = getattr(getattr(word, "_func", None), "__code__", None)
    return formula is not None and any(formula is inner for inner in WordGenerator.FibonacciWord.__code__.co_consts)


def fixed_point(word: Word_class) -> tuple[FixedPoint, dict[Hashable, Hashable]]:
    """Return a fixed point, and the letter of the word for each of its letters."""
    if word.is_finite():
        raise ValueError("the word is finite, so it is no sequence")
    if isinstance(word, WordDatatype_morphic):
        return FixedPoint.of(images_of(word._morphism), word._letter), dict(word._coding)
    if _is_fibonacci_word(word):
        return FixedPoint.of({0: [0, 1], 1: [0]}), {0: word[0], 1: word[1]}
    function = getattr(word, "_func", None)
    if (
        isinstance(function, partial)
        and getattr(function.func, "__func__", None) is WordGenerator._ThueMorseWord_nth_digit
    ):
        letters, base = list(function.keywords["alphabet"]), function.keywords["base"]
        size = len(letters)
        images: dict[Hashable, list[int]] = {i: [(i + digit) % size for digit in range(base)] for i in range(size)}
        return FixedPoint.of(images), dict(enumerate(letters))
    raise ValueError(
        "the word is not known as a fixed point of a morphism: pass the morphism, with outputs= for a coding, "
        "or use RegularSequenceRing(U, ZZ).guess(word)"
    )
