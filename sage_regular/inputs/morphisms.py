"""Fixed points of morphisms, as automata that read the digits of Dumont and Thomas.

Manual: "Numeration systems", section "Morphic words". See J.-M. Dumont and A. Thomas, *Systèmes de numération et
fonctions fractales relatifs aux substitutions*, Theoret. Comput. Sci. 65 (1989), 153--169.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sage.combinat.words.morphism import WordMorphism
from sage.matrix.constructor import matrix

from ..languages.automata import AutomatonTable
from ..languages.language import Language
from ..representations.evaluation import over_ring
from ..representations.representation import Representation
from ..support import limits
from ..support.graphs import reachable
from .machines.reader import exact_outputs
from .machines.tables import automaton_representation, mirrored

Images = Mapping[Hashable, Sequence[Hashable]]


def images_of(morphism: WordMorphism) -> Images:
    """Return the image of each letter, in the order of the alphabet."""
    return {letter: list(morphism.image(letter)) for letter in morphism.domain().alphabet()}


_LETTER = r"-?\d+|[A-Za-z]"
_IMAGE = re.compile(rf"({_LETTER}) ?-> ?[{{(\[]?((?:(?:-?\d|[A-Za-z])|[, ]+(?=(?:{_LETTER}|\d+)\b(?! ?->)))+)[}})\]]?")
_START = re.compile(rf"(?i:start(?:ing|s)? (?:with|from|at)|trajectory of) ({_LETTER})\b")
# The words that may stand around a morphism. Any other may say that something else is meant.
_WORDS = re.compile(
    r"(?i)\A(?:The )?(?:infinite )?(?:Fibonacci|Tribonacci|Thue-Morse|period-doubling) (?:word|sequence)\b|[\s,;:.(){}]"
    r"|\b(?:an?|the|of|and|under|fixed point|morphism|substitution|map|mapping|apply|iterate|take(?: the)? limit)\b"
)


def morphism_in(text: str) -> tuple[Images, str | None] | None:
    """Return the images and the first letter, if one is stated, of a text such as ``0 -> 01, 1 -> 0``."""
    pairs, starts = _IMAGE.findall(text), _START.findall(text)
    if not pairs or len(starts) > 1 or ".." in text or _WORDS.sub("", _START.sub("", _IMAGE.sub(" ", text))):
        return None
    # Without a comma or a space, each character is a letter, unless some letter is longer.
    are_short = all(len(letter) == 1 for letter, _ in pairs)
    images: Images = {letter: re.findall(r"[^, ]" if are_short else _LETTER, image) for letter, image in pairs}
    if len(images) < len(pairs):
        raise ValueError("a letter of the morphism has two images")
    return images, starts[0] if starts else None


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """The letters of a fixed point, its first one first, and the image of each, by positions in that list."""

    letters: Sequence[Hashable]
    images: Sequence[Sequence[int]]

    @staticmethod
    def of(images: Images, first: Any = None) -> FixedPoint:
        """Return the fixed point that starts with this letter, by default with the first letter that starts one."""
        starts = [letter for letter, image in images.items() if len(image) > 1 and image[0] == letter]
        if not starts:
            raise ValueError(
                "the morphism has no infinite fixed point: no letter has a longer image that starts with it "
                "(a power of the morphism may have one)"
            )
        if first is not None and first not in starts:
            raise ValueError(f"no infinite fixed point starts with the letter {first!r}: take one of {starts}")
        letters = reachable([starts[0 if first is None else starts.index(first)]], lambda old: images.get(old, ()))
        if lacking := [letter for letter in letters if letter not in images]:
            raise ValueError(f"the letter {lacking[0]!r} has no image, so the morphism cannot be iterated")
        position = {letter: index for index, letter in enumerate(letters)}
        limits.check_size(limits.base(max(len(images[letter]) for letter in letters)), len(letters))
        return FixedPoint(letters, [[position[other] for other in images[letter]] for letter in letters])

    @cached_property
    def _targets(self) -> list[list[int | None]]:
        """The digit `r` leads from a letter to the letter at the place `r` of its image."""
        base = max(map(len, self.images))
        return [[*image, *[None] * (base - len(image))] for image in self.images]

    @property
    def language(self) -> Language:
        return Language.of(self._targets, range(len(self.letters)))

    def representation(self, outputs: Any = None, coding: Mapping[Hashable, Hashable] | None = None) -> Representation:
        """Return the sequence of the outputs of the letters, after the coding if there is one."""
        letters = self.letters if coding is None else [coding[letter] for letter in self.letters]
        ring, values = exact_outputs([_output(letter, outputs) for letter in letters])
        steps = mirrored(automaton_representation(AutomatonTable(self._targets, [0] * len(self.letters))))
        return replace(over_ring(steps, ring), left=matrix(ring, [values]))


def _output(letter: Hashable, outputs: Any) -> Any:
    """Return the value of a letter. A morphism that was given as a text has strings such as ``"0"`` for letters."""
    if outputs is None:
        if not isinstance(letter, str | tuple):
            return letter
        if isinstance(letter, str) and re.fullmatch(r"-?[0-9]{1,100}", letter):
            return int(letter)
        raise ValueError(f"the letter {letter!r} is not a number: give outputs={{{letter!r}: 1, ...}}")
    if not callable(outputs) and not hasattr(outputs, "__getitem__"):
        raise TypeError(f"outputs must be a dictionary with a number for each letter, not {outputs!r}")
    try:
        return outputs(letter) if callable(outputs) else outputs[letter]
    except (LookupError, TypeError) as error:
        raise ValueError(f"outputs has no value for the letter {letter!r}") from error
