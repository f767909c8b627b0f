"""The sequence that a text defines.

See doc/notation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from sage.categories.pushout import pushout
from sage.combinat.regular_sequence import RegularSequence as SageSequence
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..errors import warn
from ..inputs.recurrences.constants import constant
from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.formula import Kind
from ..inputs.recurrences.parameters import as_known, named_sequences
from ..inputs.recurrences.solution import Scope, Solution
from ..inputs.recurrences.solver import representation, solve
from ..inputs.recurrences.text.spelling import pointing
from ..representations.evaluation import over_ring
from ..representations.representation import as_dense, regenerated
from ..representations.shrinking import shrunk
from ..sequences.ring import RegularSequenceRing, from_representation
from . import prose, series
from .blocks import Regular, finite
from .claims import link_claims
from .context import Context
from .definitions import define, numeration, recurrence_of
from .evaluator import Evaluator
from .identities import needed_by
from .lines import ENOUGH_TERMS, Line, fixed_point, settled
from .operations import Table, Value, first_nonzero

#: The ring that a user has chosen.
_Parent: TypeAlias = RegularSequenceRing | None
# So many terms are compared with a solution before it is accepted; the others are compared at the end.
_FIRST_TERMS = 32
_FURTHER = r"(?i)[;.] (?:also|alternatively|equivalently)\b|[,;.] (?:i\.e\.|e\.g\.|that is|for example|in other words)"


def check_terms(sequence: Regular, context: Context) -> Regular:
    """Return a sequence, unless it contradicts the known terms."""
    with pointing():
        context.check(Table(Value(sequence)))
    return sequence


def _warn_of_helper(line: Line, link: int) -> None:
    """Warn if the first function, which is returned by default, only serves to define others."""
    identities, name = line.identities(link, False), line.functions[0]
    users = [f for f in line.functions if name in needed_by(identities, f)]
    if served := [f for f in users if f not in needed_by(identities, name)]:
        warn(
            f"{name} is returned because the text names it first, but it only serves to define "
            f"{', '.join(served)}: pass function={served[0]!r} or function={name!r}"
        )


def _solution(line: Line, wide: bool, scope: Scope, parent: _Parent) -> Solution:
    """Solve a recurrence as it stands, in any ring; without a parent, infer the base and the ring."""
    identities, given = line.identities(0, wide), line.context.sequences
    for call in (call for identity in identities for call in identity.whole.nodes(Kind.GIVEN)):
        if call.value not in given or any(call is identity.left for identity in identities):
            raise Fault(f"{call} needs an equation, or else a place in sequences", call.source)
    bases = (sequence.parent().k for sequence in given.values() if isinstance(sequence, SageSequence))
    space = parent or RegularSequenceRing(next(bases, None) or numeration(identities, {}), line.translator.field())
    base, ring = space._tuples.base, space.coefficient_ring()
    for other in [] if parent else (sequence.parent().coefficient_ring() for sequence in given.values()):
        ring = other if other.characteristic() else pushout(ring, other)
    recurrence = recurrence_of(identities, {name: as_known(given[name], base, ring) for name in given})
    solution = solve(base, ring, recurrence, scope)
    for identity in identities:
        identity.check_range({n for function, n in solution.values.lacks if function == identity.function})
    return solution


def _as_it_stands(text: str, names: list[str], context: Context, scope: Scope, parent: _Parent) -> list[Regular]:
    """Return functions of a text that the solver takes without the evaluator."""
    if prose.is_conjecture(text) or prose.names_generating_function(text):
        raise ValueError("a conjecture or a generating function is no recurrence")
    line = Line(text, context, literally=True)
    solution = line.in_widest_scope(lambda wide: _solution(line, wide, scope, parent))
    # Asked for over ZZ, a rational sequence comes over ZZ if its values are integers, and else over QQ.
    ring = ZZ if parent is None and solution.system.ring is QQ else solution.system.ring
    reps = [representation(solution, name or line.functions[0], ring) for name in names]
    results = [parent._from_representation(rep) if parent else from_representation(rep) for rep in reps]
    for first in results[:1]:
        check_terms(first, context)
    if "" in names:
        _warn_of_helper(line, 0)
    return results


def _from_series(line: Line) -> Regular:
    first, *others = series.equations(line.all_identities())
    result = first.solution({n: constant(term, QQ, "the term") for n, term in line.context.terms.items()})
    for other in others:
        if other.base != first.base or not other.defect(result).is_zero():
            raise Fault(f"the sides of {other.source} are not all equal", other.source)
    return result


def _from_link(line: Line, link: int, base: int | None) -> Regular:
    """Solve one link of each chain, and compare the other links with the solution."""
    name = line.context.name or line.functions[0]
    context = replace(line.context, name=name)

    def solved(wide: bool) -> tuple[bool, Value]:
        identities = line.identities(link, wide)
        values = context.values(identity.whole for identity in identities)
        evaluator = Evaluator(base or numeration(identities, values), values)
        value = define(identities, name, evaluator, line.translator.field(), context)
        context.check(Table(Value(value.sequence)), _FIRST_TERMS)
        return wide, value

    wide, value = line.in_widest_scope(solved)
    for other in set(range(line.links)) - {link}:
        try:
            found = link_claims(line, other, wide, name, value)
        except ValueError:
            # A chain says that its first two sides are equal, whatever the others mean.
            if len(context.terms) < ENOUGH_TERMS:
                raise
            continue
        for claim in found:
            if first_nonzero(claim.difference, claim.start + 1) is not None:
                raise ValueError(f"the sides of {claim.text} are not all equal")
    if not line.context.name:
        _warn_of_helper(line, link)
    return value.sequence


def _from_line(line: Line, base: int | None) -> Regular:
    if line.is_series:
        return _from_series(line)
    if not line.functions:
        raise ValueError("the text has no equation with a variable, such as a(2n) = a(n)")
    errors = []
    for link in range(line.links):
        try:
            return _from_link(line, link, base)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _plain(sequence: Regular, offset: int) -> Regular:
    """Return the sequence with 0 below the offset, minimal, and over the integers if it can be."""
    if early := {n: value for n, value in enumerate(sequence[:offset]) if value}:
        sequence = sequence - finite(early, sequence.numeration_system())
    rep = regenerated(as_dense(sequence._engine.rep))
    rep = regenerated(shrunk(rep, ZZ if rep.ring is QQ else rep.ring))
    return sequence.parent()._with_coefficients(rep.ring)._from_representation(rep)


def defined_sequence(text: str, context: Context, base: int | None = None) -> Regular:
    """Return the function of a text that the context names, by default its first; it is 0 below the offset."""

    def read(reading: str) -> Regular:
        result = _plain(_from_line(Line(reading, context), base), context.offset)
        context.check(Table(Value(result)))
        return result

    with pointing():
        if prose.is_conjecture(text):
            raise ValueError("a conjecture defines nothing")
        if (word := fixed_point(text, offset=context.offset)) is not None:
            return check_terms(word, context)
        try:
            return settled(read, text, len(context.terms), lambda _: True)
        except Fault:
            # What follows these words is a further statement or an example, which the first does not need.
            first = re.split(_FURTHER, text)[0]
            if first == text or len(context.terms) < ENOUGH_TERMS:
                raise
            return settled(read, first, len(context.terms), lambda _: True)


def text_sequences(
    text: str, function: Any, sequences: Any, scope: Scope, terms: Mapping[int, Any], parent: _Parent = None
) -> list[Regular]:
    """Return the functions of a user's text that are asked for, by default the first.

    What the solver takes as it stands keeps the solver's matrices, and may be over any ring. The rest is evaluated.
    """
    names = [""] if function is None else list(map(str, function if isinstance(function, list | tuple) else [function]))
    context = Context(terms=terms, sequences=named_sequences(sequences), thereafter=scope.thereafter)
    try:
        with pointing():
            return _as_it_stands(text, names, context, scope, parent)
    except ValueError:
        if scope.offset is not None:
            raise
    if terms and len(names) > 1:
        raise ValueError("terms are the values of one function: ask for that one alone")
    if parent is None:
        return [defined_sequence(text, replace(context, name=name)) for name in names]
    ring, results = parent.coefficient_ring(), []
    for name in names:
        parent._check_kind(sequence := defined_sequence(text, replace(context, name=name), int(parent.k)))
        if not ring.has_coerce_map_from(sequence.base_ring()):
            raise ValueError(f"the values lie in {sequence.base_ring()}, and not in {ring}")
        results.append(parent._from_representation(over_ring(sequence._engine.rep, ring)))
    return results
