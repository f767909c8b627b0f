"""What a text claims about a known sequence, and the least `n` at which that fails.

See doc/oeis.rst.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from sage.rings.integer import Integer

from ..inputs.recurrences.faults import Fault, quoting
from ..inputs.recurrences.formula import Kind
from ..inputs.recurrences.pointwise import Pointwise
from ..inputs.recurrences.text.spelling import Span, pointing
from . import series
from .blocks import Regular, finite
from .context import Context, exact_sequence
from .definitions import define
from .evaluator import Evaluator
from .identities import Identity, needed_by, with_precedence
from .lines import Line, fixed_point, settled
from .operations import Value, first_nonzero, from_index

# So many values of a known sequence serve as its terms.
_FIRST_TERMS = 32


class Claim(NamedTuple):
    """The text says that ``difference`` is 0 from ``start`` on, and up to ``stop`` unless that is ``None``."""

    difference: Regular
    start: int
    stop: int | None
    text: str


def _claim(identity: Identity, evaluator: Evaluator) -> Claim | None:
    """Return what an identity claims, wherever its sides have values; ``None`` if that is nowhere."""
    with quoting(identity.source):
        defect = identity.left - identity.right
        value, wanted = evaluator(defect), evaluator.holds(identity.condition)
        if not defect.has(Kind.VARIABLE):
            place = max(identity.place or 0, 0)
            has_values = value.domain is None or value.domain[0]
            return Claim(value.sequence, place, place, str(identity.source)) if has_values else None
        evaluator.gaps(value, wanted, identity.right)
        if (start := first_nonzero(wanted := evaluator.times(wanted, value.domain))) is None:
            return None
        return Claim(evaluator.times(value.sequence, wanted), start, None, str(identity.source))


def link_claims(line: Line, link: int, wide: bool, name: str, known: Value) -> list[Claim]:
    """Return what one link of each chain claims about a known function; the text defines all others."""
    identities, offset = line.identities(link, wide), line.context.offset
    values = line.context.values(identity.whole for identity in identities)
    evaluator = Evaluator(known.sequence.numeration_system(), values | {name: known})
    claimed = [identity for identity in identities if identity.function in (name, None)]
    used = {call.value for identity in claimed for call in identity.whole.nodes(Kind.UNKNOWN)}
    helpers = [f for f in line.functions if f != name and any(f in needed_by(identities, other) for other in used)]
    if unused := [identity for identity in identities if identity not in claimed and identity.function not in helpers]:
        raise Fault(f"{unused[0].source} is about {unused[0].function}, and not about {name}", unused[0].source)
    for helper in helpers:
        own = [identity for identity in identities if identity.function in set(needed_by(identities, helper)) - {name}]
        try:
            value = define(own, helper, evaluator, line.translator.field(), Context(helper))
        except Fault:
            # The values of the sequence may give the initial values that its helper lacks.
            terms = dict(enumerate(known.sequence[offset : offset + _FIRST_TERMS], offset))
            fresh = Evaluator(evaluator.system, values)
            value = define(identities, helper, fresh, line.translator.field(), Context(name, terms, offset))
        evaluator.values[helper] = value
    # An initial value below the offset extends the sequence.
    for identity in claimed:
        if (place := identity.place) is not None and 0 <= place < offset and known.domain is not None:
            with suppress(ValueError):
                unit = finite({place: 1}, evaluator.system)
                change = Pointwise(0, {}).value(identity.right) - known.sequence[place]
                known = known if known.domain[place] else Value(known.sequence + change * unit, known.domain + unit)
    evaluator.values[name] = known
    claimed = [identity for identity in with_precedence(claimed) if identity.place not in range(offset)]
    found = {identity: claim for identity in claimed if (claim := _claim(identity, evaluator))}
    for identity in claimed:
        if all(other.source != identity.source for other in found):
            raise Fault(f"{identity.source} claims nothing at the indices of {name}", identity.source)
    return list(found.values())


def _check_cases(identities: list[Identity], text: str) -> None:
    """Refuse an 'otherwise' that has cases in its own sentence, and would also give way to those of another one."""
    rules = [(x, x.source.start) for x in identities if x.index and not x.is_base_case and isinstance(x.source, Span)]
    for last, place in (pair for pair in rules if pair[0].otherwise):
        starts = [sorted((start, place)) for rule, start in rules if rule.function == last.function]
        if len({bool(re.search(r"\.\s", text[start:end])) for start, end in starts if start < end}) > 1:
            raise Fault("'otherwise' may refer to its sentence or to the whole text: ask for each alone", last.source)


def _line_claims(text: str, sequence: Regular, context: Context) -> list[Claim]:
    if (word := fixed_point(text, offset=context.offset)) is not None:
        sequence.parent()._check_kind(word)
        return [Claim(sequence - word, context.offset, None, text)]
    line = Line(text, context)
    if line.is_series:
        if not sequence._engine.language.is_complete:
            raise ValueError("a generating function is read only for a sequence in an integer base")
        equations = series.equations(line.all_identities(), int(sequence.parent().k))
        return [Claim(x.defect(sequence), 0, None, str(x.source)) for x in equations]
    name = context.name or ("a" if "a" in line.functions or not line.functions else line.functions[0])
    # A bound on n cannot reach an equation in m.
    wide, identities = line.in_widest_scope(lambda wide: (wide, line.identities(0, wide)))
    _check_cases(identities, text)
    known = from_index(sequence, context.offset)
    if not (found := [claim for link in range(line.links) for claim in link_claims(line, link, wide, name, known)]):
        raise ValueError(f"the text claims nothing about the values of {name}")
    return found


def claims_of(text: str, S: Regular, context: Context | None = None) -> list[Claim]:
    """Return all that a text claims about the sequence ``S``."""

    def fits(found: list[Claim]) -> bool:
        return not any(any(claim.difference[claim.start : claim.start + _FIRST_TERMS]) for claim in found)

    sequence, context = exact_sequence(S, "the sequence"), context or Context()
    with pointing():
        return settled(lambda reading: _line_claims(reading, sequence, context), text, _FIRST_TERMS, fits)


def least_counterexample(claims: Iterable[Claim], start: int = 0) -> Integer | None:
    """Return the least `n` from ``start`` on at which one of the claims fails, or ``None``."""
    found = ((first_nonzero(claim.difference, max(start, claim.start)), claim.stop) for claim in claims)
    return min((n for n, stop in found if n is not None and (stop is None or n <= stop)), default=None)
