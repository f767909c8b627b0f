"""What a published text defines, and what it claims about a known sequence.

See doc/notation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..errors import warn
from ..inputs.morphisms import FixedPoint, morphism_in
from ..inputs.recurrences.constants import constant
from ..inputs.recurrences.faults import Ambiguous, Fault, quoting
from ..inputs.recurrences.formula import Kind
from ..inputs.recurrences.pointwise import Pointwise
from ..inputs.recurrences.solution import Contradiction
from ..inputs.recurrences.text.reader import pointing
from ..inputs.recurrences.text.spelling import Span
from ..languages.tuples import Tuples
from ..representations.representation import as_dense, regenerated
from ..representations.shrinking import shrunk
from ..sequences.multivariate import sequence_of
from ..sequences.regular import RegularSequence
from ..sequences.system import SystemSequence
from ..support import limits
from . import prose
from .blocks import Regular
from .definitions import define, needed_by, numeration
from .evaluator import Evaluator
from .induction import Data, Misfit, Table
from .lines import Identity, Line, with_precedence
from .notation import difference
from .operations import Value, finite, from_index
from .series import Equation
from .sums import evaluate_sum

Result = TypeVar("Result")
# So many terms settle a reading although the other one cannot be tried. An entry of the OEIS has more.
_ENOUGH_TERMS = 10
# So many values of a known sequence serve as its terms.
_FIRST_TERMS = 32
_FURTHER = r"(?i)[;.] (?:also|alternatively|equivalently)\b|[,;.] (?:i\.e\.|e\.g\.|that is|for example|in other words)"


class Claim(NamedTuple):
    """The text says that ``difference`` is 0 from ``start`` on, and up to ``stop`` unless that is ``None``."""

    difference: Regular
    start: int
    stop: int | None
    text: str


def _checked(sequence: Any, name: str) -> Regular:
    if not isinstance(sequence, RegularSequence | SystemSequence):
        raise ValueError(f"in {name}: {sequence!r} is not a regular sequence in one variable")
    ring = sequence._engine.rep.ring
    if not (ring.is_exact() and ring.is_integral_domain() and not ring.characteristic()):
        raise ValueError(f"in {name}: this text needs a sequence of exact numbers, not one over {ring}")
    limits.integer(sequence.dimension(), f"the dimension of {name}", most=limits.MAX_FORMULA_DIMENSION)
    return QQ(1) * sequence


def _given(sequences: Any) -> dict[str, Regular]:
    if not isinstance(sequences, Mapping | None):
        raise ValueError(f"sequences must be a dictionary, not {sequences!r}")
    return {str(key): _checked(sequence, f"sequences[{key!r}]") for key, sequence in (sequences or {}).items()}


def _settled(read: Callable[[str], Result], text: str, count: int, fits: Callable[[Result], bool]) -> Result:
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
    if len(results) != 1 or (is_open and count < _ENOUGH_TERMS):
        raise doubt
    return results[0]


def _series_equations(line: Line, base: int | None) -> list[Equation]:
    """Return the equations of a text about a generating function."""
    identities = [identity for link in range(line.links) for identity in line.identities(link, False)]
    functions = {node.value for identity in identities for node in identity.nodes() if node.kind is Kind.UNKNOWN}
    if len(functions) != 1:
        raise ValueError("an equation between generating functions must have one unknown function")
    return [Equation(identity, base) for identity in identities]


def _is_series(line: Line) -> bool:
    """Tell whether the text says so, or has a value such as `A(x^2)`, or a value `A(x)` and a power `x^{2^k}`."""
    arguments = r"\(([xz])(?:\^\{?\d+\}?\)|\) ?=.*\1\^[({]*\d+\^)"
    plain = line.translator.spelling.plain
    return line.is_series or any(re.search(rf"(?<!\w){re.escape(f)}{arguments}", plain) for f in line.functions)


def _from_series(line: Line, data: Data) -> Regular:
    first, *others = _series_equations(line, None)
    result = first.solution({n: constant(term, QQ, "the term") for n, term in data.terms.items()})
    for other in others:
        if other.base != first.base or not other.defect(result).is_zero():
            raise Fault(f"the sides of {other.source} are not all equal", other.source)
    return result


def _from_link(line: Line, link: int, function: str, data: Data) -> tuple[Regular, Evaluator]:
    """Solve one link of each chain: lower bounds have their wide scope, unless that leaves values out."""
    for wide in line.scopes:
        try:
            identities, translator = line.identities(link, wide), line.translator
            evaluator = Evaluator(numeration(identities, translator.values), translator.values, evaluate_sum)
            value = evaluator.values[function] = define(identities, function, evaluator, translator.field(), data)
            data.check(Table(Value(value.sequence)), _FIRST_TERMS if function == data.function else 0)
            break
        except ValueError as error:
            if not wide or isinstance(error, Contradiction | Ambiguous):
                raise
    for other in set(range(line.links)) - {link}:
        try:
            found = _claims(line, other, wide, function, evaluator, data.offset)
        except ValueError:
            # A chain says that its first two sides are equal, whatever the others mean.
            if len(data.terms) < _ENOUGH_TERMS:
                raise
        else:
            for claim in found:
                if not claim.difference.shift_left(claim.start + 1).is_zero():
                    raise ValueError(f"the sides of {claim.text} are not all equal")
    return value.sequence, evaluator


def _from_line(line: Line, function: str | None, data: Data) -> Regular:
    if _is_series(line):
        return _from_series(line, replace(data, function="a"))
    if not line.functions:
        raise ValueError("the text has no equation with a variable, such as a(2n) = a(n)")
    name, errors = function or line.functions[0], []
    data = replace(data, function=data.function or name)
    for link in range(line.links):
        try:
            result, _ = _from_link(line, link, name, data)
        except ValueError as error:
            errors.append(error)
            continue
        identities = line.identities(link, False)
        served = [
            f for f in line.functions if name in needed_by(identities, f) and f not in needed_by(identities, name)
        ]
        if served and function is None:
            warn(
                f"{name} is returned because the text names it first, but it only serves to define "
                f"{', '.join(served)}: pass function={served[0]!r} or function={name!r}"
            )
        return result
    raise errors[0]


def _plain(sequence: Regular, offset: int) -> Regular:
    """Return the sequence with 0 below the offset, minimal, and over the integers if it can be."""
    if early := {n: value for n, value in enumerate(sequence[:offset]) if value}:
        sequence = sequence - finite(early, sequence.numeration_system())
    rep = regenerated(as_dense(sequence._engine.rep))
    rep = regenerated(shrunk(rep, ZZ if rep.ring is QQ else rep.ring))
    return sequence.parent()._with_coefficients(rep.ring)._from_representation(rep)


def fixed_point(text: str, outputs: Any = None, letter: Any = None, offset: int = 0) -> Regular | None:
    """Return the fixed point, with its first letter at the offset, if the text is a morphism."""
    if not re.search(r"->|→|↦|\\(?:to|mapsto|rightarrow)", text) or not (
        found := morphism_in(prose.without_remarks(text))
    ):
        return None
    point = FixedPoint.of(found[0], found[1] if letter is None else str(letter))
    named = {str(key): value for key, value in outputs.items()} if isinstance(outputs, Mapping) else outputs
    word = sequence_of(point.representation(named), Tuples(point.language, 1))
    return word.shift_right(offset) if offset else word


def check_terms(sequence: Regular, terms: Mapping[int, Any], name: str = "a") -> None:
    """Refuse a sequence that contradicts known terms."""
    with pointing():
        Data(name, terms).check(Table(Value(sequence)))


def defined_sequence(
    text: str,
    terms: Mapping[int, Any] | None = None,
    sequences: Any = None,
    offset: int = 0,
    name: str | None = None,
    aliases: Collection[str] = (),
    thereafter: bool = False,
) -> Regular:
    """Return the function ``name`` of a text, by default its first; it has the ``terms``, and is 0 below the offset."""
    offset = int(limits.integer(offset, "the offset", 0, limits.MAX_EXCEPTION))
    data, given = Data(name or "", dict(sorted((terms or {}).items())), offset, thereafter), _given(sequences)

    def read(candidate: str) -> Regular:
        result = _plain(_from_line(Line(candidate, given, offset, name, aliases), name, data), offset)
        replace(data, function=name or "a").check(Table(Value(result)))
        return result

    with pointing():
        if prose.is_conjecture(text):
            raise ValueError("a conjecture defines nothing")
        if (word := fixed_point(text, offset=offset)) is not None:
            check_terms(word, data.terms)
            return word
        try:
            return _settled(read, text, len(data.terms), lambda _: True)
        except Fault:
            # What follows these words is a further statement or an example, which the first does not need.
            first = re.split(_FURTHER, text)[0]
            if first == text or len(data.terms) < _ENOUGH_TERMS:
                raise
            return _settled(read, first, len(data.terms), lambda _: True)


def _claim(identity: Identity, evaluator: Evaluator) -> Claim | None:
    """Return what an identity claims, wherever its sides have values; ``None`` if that is nowhere."""
    with quoting(identity.source):
        defect = difference(identity.left, identity.right)
        value, wanted = evaluator(defect), evaluator.holds(identity.condition)
        if not defect.has(Kind.VARIABLE):
            place = max(identity.place or 0, 0)
            has_values = value.domain is None or value.domain[0]
            return Claim(value.sequence, place, place, str(identity.source)) if has_values else None
        evaluator.gaps(value, wanted, identity.right)
        if (wanted := evaluator.times(wanted, value.domain)).is_zero():
            return None
        start = next((n for n, x in zip(range(limits.MAX_EXCEPTION), wanted._engine.values()) if x), 0)
        return Claim(evaluator.times(value.sequence, wanted), start, None, str(identity.source))


def _claims(line: Line, link: int, wide: bool, name: str, evaluator: Evaluator, offset: int) -> list[Claim]:
    """Return the claims about the function for which the evaluator has values; the text defines all others."""
    identities, known = line.identities(link, wide), evaluator.values[name]
    evaluator = Evaluator(evaluator.system, line.translator.values | {name: known}, evaluate_sum)
    claimed = [identity for identity in identities if identity.function in (name, None)]
    used = {node.value for identity in claimed for node in identity.nodes() if node.kind is Kind.UNKNOWN}
    helpers = [f for f in line.functions if f != name and any(f in needed_by(identities, other) for other in used)]
    if unused := [identity for identity in identities if identity not in claimed and identity.function not in helpers]:
        raise Fault(f"{unused[0].source} is about {unused[0].function}, and not about {name}", unused[0].source)
    for helper in helpers:
        own = [identity for identity in identities if identity.function in set(needed_by(identities, helper)) - {name}]
        try:
            value = define(own, helper, evaluator, line.translator.field(), Data(helper, {}))
        except Fault:
            # The values of the sequence may give the initial values that its helper lacks.
            terms = dict(enumerate(known.sequence[offset : offset + _FIRST_TERMS], offset))
            fresh = Evaluator(evaluator.system, line.translator.values, evaluate_sum)
            value = define(identities, helper, fresh, line.translator.field(), Data(name, terms, offset))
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


def _line_claims(
    text: str, sequence: Regular, given: Mapping[str, Regular], offset: int, name: str | None, aliases: Collection[str]
) -> list[Claim]:
    if (word := fixed_point(text, offset=offset)) is not None:
        sequence.parent()._check_kind(word)
        return [Claim(sequence - word, offset, None, text)]
    line = Line(text, given, offset, name, aliases)
    evaluator = Evaluator(sequence.numeration_system(), {}, evaluate_sum)
    if _is_series(line):
        if evaluator.base is None:
            raise ValueError("a generating function is read only for a sequence in an integer base")
        return [Claim(x.defect(sequence), 0, None, str(x.source)) for x in _series_equations(line, evaluator.base)]
    name = name or ("a" if "a" in line.functions or not line.functions else line.functions[0])
    evaluator.values[name] = from_index(sequence, offset)
    wide = False
    # A bound on n cannot reach an equation in m.
    with suppress(Fault):
        wide = line.scopes[0] and bool(line.identities(0, wide=True))
    _check_cases(line.identities(0, wide), text)
    found = [claim for link in range(line.links) for claim in _claims(line, link, wide, name, evaluator, offset)]
    if not found:
        raise ValueError(f"the text claims nothing about the values of {name}")
    return found


def claims(
    text: str,
    S: Regular,
    sequences: Any = None,
    offset: int = 0,
    name: str | None = None,
    aliases: Collection[str] = (),
) -> list[Claim]:
    """Return all that a text claims about the sequence ``S``, whose first index is the offset."""
    offset = int(limits.integer(offset, "the offset", 0, limits.MAX_EXCEPTION))
    read = partial(
        _line_claims,
        sequence=_checked(S, "the sequence"),
        given=_given(sequences),
        offset=offset,
        name=name,
        aliases=aliases,
    )

    def fits(found: list[Claim]) -> bool:
        return not any(any(claim.difference[claim.start : claim.start + _FIRST_TERMS]) for claim in found)

    with pointing():
        return _settled(read, text, _FIRST_TERMS, fits)
