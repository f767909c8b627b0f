"""The automaton of the words at which a sequence is not zero.

Manual: "Several variables: boxes and cubes", section "Functions".
"""

from __future__ import annotations

from sage.modules.free_module_element import FreeModuleElement
from sage.rings.rational_field import QQ

from ...languages.automata import Acceptor, AutomatonTable, explored
from ...representations.reduction import minimized
from ...representations.representation import Representation
from ...support import limits


def _without_cancellation(rep: Representation) -> AutomatonTable:
    """Follow the positions at which the vector is not zero."""
    columns = [a.columns() for a in rep.matrices]
    targets = [[own[index].nonzero_positions() for own in columns] for index in range(rep.dimension)]
    initials, finals = (frozenset(part.nonzero_positions()) for part in (rep.right.column(0), rep.left.row(0)))
    return Acceptor(targets, initials, finals).determinised()


def _direction(column: FreeModuleElement) -> FreeModuleElement:
    """Return the multiple whose first entry other than 0 is 1, if there is one."""
    scaled = column / column[column.nonzero_positions()[0]] if column else 0 * column
    scaled.set_immutable()
    return scaled


def _by_directions(rep: Representation) -> AutomatonTable:
    """Follow the vector up to a factor."""

    def step(column: FreeModuleElement, letter: int) -> FreeModuleElement | None:
        return _direction(rep.matrices[letter] * column) or None

    most = min(limits.MAX_TRANSITIONS, rep.base * limits.MAX_DIMENSION)
    columns, targets = explored(_direction(rep.right.column(0)), step, rep.base, most)
    return AutomatonTable(targets, [int(bool(rep.left.row(0) * column)) for column in columns])


def support_table(rep: Representation) -> AutomatonTable:
    """Return an automaton with the value 1 where a sequence over a field is not zero, and 0 elsewhere.

    It reads the most significant letter first. A ``ValueError`` says if the search for it has met a limit.
    """
    if rep.ring is QQ and all(entry >= 0 for part in (rep.left, rep.right, *rep.matrices) for entry in part.list()):
        return _without_cancellation(rep)
    return _by_directions(minimized(rep)[0])
