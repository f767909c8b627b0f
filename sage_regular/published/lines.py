"""The one way from a text to its identities.

See doc/notation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, TypeVar

from lark import Token, Tree

from ..inputs.morphisms import FixedPoint, morphism_in
from ..inputs.recurrences.faults import Ambiguous, Fault
from ..inputs.recurrences.solution import Contradiction
from ..inputs.recurrences.text.formulas import Translator
from ..inputs.recurrences.text.functions import A_NUMBER, DELTAS, ORDERS, is_known
from ..inputs.recurrences.text.spelling import Span, Spelling
from ..inputs.recurrences.text.statements import Statements, assigned
from ..inputs.recurrences.text.tokens import parse
from ..inputs.recurrences.text.trees import Node, function_of, is_equation, subtrees
from ..languages.tuples import Tuples
from ..sequences.multivariate import sequence_of
from ..support import limits
from . import prose
from .blocks import Regular
from .cited import OFFSETS
from .context import Context, Misfit
from .identities import Identity
from .indices import Binder

Result = TypeVar("Result")
# So many terms settle a reading although the other one cannot be tried. An entry of the OEIS has more.
ENOUGH_TERMS = 10


@lru_cache(maxsize=64)
def _parsed(text: str, offset: int) -> tuple[Spelling, Node]:
    spelling = Spelling(text, prose.rewritings(text[: limits.MAX_TEXT_LENGTH], offset))
    return spelling, parse(spelling)


def _unknown_functions(tree: Node, context: Context) -> list[str]:
    """Return the functions that a text is about, if those with a known meaning keep it where they can."""
    name, own = context.name, []
    for before, claim in zip([None, *tree.children], tree.children):
        if isinstance(claim, Tree) and is_equation(claim) and (head := function_of(subtrees(claim)[0])):
            may_ask = isinstance(before, Token) and before.type in ("IF", "AND", "OR")
            # An equation can give wt another meaning, but not a number of the OEIS; in a condition it does neither.
            own += [] if A_NUMBER.fullmatch(head) or (may_ask and is_known(head)) else [head]
    called = list(filter(None, map(function_of, tree.iter_subtrees_topdown())))
    own += [f for f in called if f == name or not (is_known(f) or f in (*ORDERS, *DELTAS))][:1]
    own += [name] if name and not {name, *context.aliases}.isdisjoint(called) else []
    return list(dict.fromkeys(own + [f for f in assigned(tree) if not is_known(f)]))


class Line:
    """A text that has been parsed. ``functions`` lists the unknown ones, and ``links`` counts its longest chain.

    Taken ``literally``, it defines each function that stands before an equals sign, whatever its name.
    """

    def __init__(self, text: str, context: Context, literally: bool = False) -> None:
        spelling, tree = _parsed(text, context.offset)
        self.text, self.context, self._literally = text, context, literally
        own = assigned(tree) if literally else _unknown_functions(tree, context)
        self.functions = [f for f in own if f not in context.sequences]
        unknown = {f: f for f in self.functions} | dict.fromkeys(context.aliases, context.name)
        self._statements = parsed = Statements(spelling, tree, None if literally else unknown)
        self.translator = Translator(spelling, tree, parsed.definitions, unknown, {*context.sequences, *OFFSETS})
        self.identities = cache(self._identities)
        self.links = max((len(x.right.children) for x in parsed.statements if x.right.data == "chain"), default=1)
        for claim in (x.claim for x in parsed.statements if not literally and not x.is_case):
            start, span = claim.meta.start_pos, self.translator.span(claim)
            sign = re.search("≡|equiv|==|congruent", str(spelling.span(start, subtrees(claim)[1].meta.start_pos)))
            if sign and "mod" in spelling.plain[start : claim.meta.end_pos]:
                raise Fault("a list or a congruence is no equation", span)

    @property
    def is_series(self) -> bool:
        """Whether the text says so, or has a value such as `A(x^2)`, or a value `A(x)` and a power `x^{2^k}`."""
        arguments, plain = r"\(([xz])(?:\^\{?\d+\}?\)|\) ?=.*\1\^[({]*\d+\^)", self.translator.spelling.plain
        has_series = any(re.search(rf"(?<!\w){re.escape(f)}{arguments}", plain) for f in self.functions)
        return has_series or prose.names_generating_function(self.text)

    def in_widest_scope(self, attempt: Callable[[bool], Result]) -> Result:
        """Make an attempt with lower bounds that reach through their sentence; if that leaves values out, without."""
        wide, narrow = ([len(x.conditions) for x in self._statements.reading(is_wide)] for is_wide in (True, False))
        try:
            return attempt(wide != narrow)
        except ValueError as error:
            if wide == narrow or isinstance(error, Contradiction | Ambiguous):
                raise
        return attempt(False)

    def _identities(self, link: int, wide: bool) -> list[Identity]:
        """Return the identities, with one link of each chain."""
        binder, result, size = Binder(self.translator, None if self._literally else self.context), [], 0
        for statement in self._statements.reading(wide):
            rights = subtrees(statement.right) if statement.right.data == "chain" else [statement.right]
            for identity in binder.identities(replace(statement, right=rights[min(link, len(rights) - 1)])):
                result.append(identity)
                size += identity.whole.size
                limits.integer(size, "the number of parts of all formulas", most=10 * limits.MAX_FORMULA_SIZE)
                if identity.index and not self._literally:
                    identity.check_range(range(identity.index.shift))
        if not result:
            raise ValueError("the text has no equation with a variable, such as a(2n) = a(n)")
        for name, definition in self._statements.definitions.items():
            if name not in self.translator.used and self.links == 1:
                raise Fault(f"{name} is no variable of an equation, and is not used", self.translator.span(definition))
        return result

    def all_identities(self) -> list[Identity]:
        """Return the identities of all links."""
        return [identity for link in range(self.links) for identity in self.identities(link, False)]


def settled(read: Callable[[str], Result], text: str, count: int, fits: Callable[[Result], bool]) -> Result:
    """Read a text; where it has several readings, take the one that fits ``count`` known terms, if just one does."""
    texts, results, doubt, is_open = [text], list[Result](), None, False
    for candidate in texts:  # The list grows meanwhile.
        try:
            result = read(candidate)
            if doubt is None:
                return result
            results += [result] if fits(result) and result not in results else []
        except Ambiguous as error:
            doubt, span = doubt or error, error.source
            if not count or len(texts) >= limits.MAX_READINGS or not isinstance(span, Span):
                raise doubt from None
            texts += [candidate[: span.start] + reading + candidate[span.end :] for reading in error.readings]
        except ValueError as error:
            if doubt is None:
                raise
            is_open |= not isinstance(error, Misfit)
    assert doubt is not None
    if len(results) != 1 or (is_open and count < ENOUGH_TERMS):
        raise doubt
    return results[0]


def fixed_point(text: str, outputs: Any = None, letter: Any = None, offset: int = 0) -> Regular | None:
    """Return the fixed point, with its first letter at the offset, if the text is a morphism."""
    has_arrow = re.search(r"->|→|↦|\\(?:to|mapsto|rightarrow)", text)
    if not has_arrow or not (found := morphism_in(prose.without_remarks(text))):
        return None
    point = FixedPoint.of(found[0], found[1] if letter is None else str(letter))
    named = {str(key): value for key, value in outputs.items()} if isinstance(outputs, Mapping) else outputs
    word = sequence_of(point.representation(named), Tuples(point.language, 1))
    return word.shift_right(offset) if offset else word
