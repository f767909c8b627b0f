"""From a recurrence to minimal representations, with advice that has been tried."""

from __future__ import annotations

import logging
from dataclasses import replace

from sage.rings.integer_ring import ZZ
from sage.structure.parent import Parent

from ...representations.representation import Representation
from ...representations.shrinking import shrunk
from ...support import limits
from .classes import NAMED_AT_MOST
from .derivation import derive
from .equations import System
from .formula import Function, number
from .rules import InitialValue, Recurrence
from .solution import Contradiction, Missing, Scope, Solution

logger = logging.getLogger(__name__)


def _solution(base: int, ring: Parent, recurrence: Recurrence, scope: Scope) -> Solution:
    return Solution(System(base, ring, recurrence, scope.first), scope)


def _advice(base: int, ring: Parent, recurrence: Recurrence, scope: Scope, error: Contradiction) -> str:
    """Return the options that remove a contradiction; each has been tried on this recurrence."""
    options = []
    if not scope.by_conditions and error.offset <= limits.MAX_EXCEPTION:
        words = f"if the equations hold only for {error.rule.variable} >= {error.offset}, pass offset={error.offset}"
        options.append((replace(scope, offset=error.offset), words))
    options.append(
        (replace(scope, thereafter=True), "if the initial values override the equations, pass thereafter=True")
    )
    for other, words in options:
        try:
            _solution(base, ring, recurrence, other)
        except ValueError:
            continue
        return f"; {words}"
    return ""


def _all_missing(base: int, ring: Parent, recurrence: Recurrence, scope: Scope, error: Missing) -> Missing:
    """Return the error with the values that would still be missing once those that it names are given."""
    places = error.places
    while len(places) <= NAMED_AT_MOST:
        guesses = [InitialValue(place, number(0), error.source) for place in places]
        try:
            _solution(base, ring, replace(recurrence, initial_values=recurrence.initial_values + guesses), scope)
        except Missing as further:
            places = places + further.places
            continue
        except ValueError:
            pass  # The guessed values may contradict the equations.
        break
    return Missing(places, error.reason, error.source)


def solve(base: int, ring: Parent, recurrence: Recurrence, scope: Scope) -> Solution:
    """Return the checked solution of a recurrence."""
    try:
        return _solution(base, ring, recurrence, scope)
    except Missing as error:
        raise _all_missing(base, ring, recurrence, scope, error) from None
    except Contradiction as error:
        advice = _advice(base, ring, recurrence, scope, error)
        raise Contradiction(f"{error}{advice}", error.rule, error.offset) from None


def representation(solution: Solution, function: Function, ring: Parent) -> Representation:
    """Return one function of a solution, over the ring if its values lie there, and else over its fractions."""
    if function not in solution.system.functions:
        raise ValueError(f"no recurrence is given for {function}")
    derived = derive(solution, function)
    result = shrunk(derived, ring)
    logger.info("%s has dimension %d as derived, and %d in the end", function, derived.dimension, result.dimension)
    # Only a given sequence may bring fractions into a sequence over the integers.
    if solution.system.ring is ZZ and result.ring is not ZZ and not solution.system.sequences:
        raise ValueError(f"not all values of {function} are in {ZZ}: take the coefficient ring QQ")
    return result
