"""Take a sequence to a ring of another characteristic, with its values reduced or lifted. See :ref:`operations`."""

from __future__ import annotations

from contextlib import suppress

from sage.matrix.constructor import matrix
from sage.rings.abc import IntegerModRing
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import get_coercion_model
from sage.structure.parent import Parent

from ..support import limits
from .evaluation import over_ring
from .representation import Representation, regenerated
from .shrinking import shrunk


def in_characteristic_of(ring: Parent, rep: Representation) -> Representation:
    """Return the sequence whose values are those of ``rep``, each converted into the ring, or into an extension."""
    own, wanted = rep.ring.characteristic(), ring.characteristic()
    if own and not (wanted and own % wanted == 0):
        # No homomorphism leads there, so converting the entries would change the values.
        if not isinstance(rep.ring, IntegerModRing):
            raise ValueError(f"values in {rep.ring} cannot be converted into {ring}")
        return over_ring(_lifted(rep), ring if wanted else ZZ)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        return over_ring(rep, get_coercion_model().common_parent(ring, rep.ring) if own else ring)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        # The values may be integers although the entries are not.
        return over_ring(shrunk(regenerated(over_ring(rep, QQ)), ZZ), ring)
    raise ValueError(f"the entries cannot be converted into {ring}")


def _lifted(rep: Representation) -> Representation:
    """Return the residues `0, ..., m - 1` of a sequence modulo `m`, as integers.

    Its columns `v(n)` are finitely many. They are the states of an automaton, and the new vector says which one it is.
    """
    rep = regenerated(rep)
    columns = [rep.right.column(0)]
    place, steps = {tuple(columns[0]): 0}, []
    for column in columns:  # The list grows meanwhile.
        images = [a * column for a in rep.matrices]
        for image in images:
            if place.setdefault(tuple(image), len(columns)) == len(columns):
                columns.append(image)
        if not limits.fits(rep.base, len(columns)):
            raise ValueError(f"the residues as integers need over {len(columns) - 1} states, the limit")
        steps.append([place[tuple(image)] for image in images])
    size = len(columns)
    matrices = tuple(
        matrix(ZZ, size, size, {(target, source): 1 for source, target in enumerate(targets)}, sparse=False)
        for targets in zip(*steps)
    )
    values = matrix(ZZ, [[(rep.left.row(0) * column).lift() for column in columns]])
    return Representation(matrices, values, matrix(ZZ, size, 1, {(0, 0): 1}, sparse=False))
