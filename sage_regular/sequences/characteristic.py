"""Take a sequence to a ring of another characteristic, with its values reduced or lifted. See :ref:`operations`."""

from __future__ import annotations

from contextlib import suppress

from sage.rings.abc import IntegerModRing
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import get_coercion_model
from sage.structure.parent import Parent

from ..distributions.finite_values import value_automaton
from ..languages.language import integer_base
from ..representations.evaluation import over_ring
from ..representations.representation import Representation, regenerated
from ..representations.shrinking import shrunk


def in_characteristic_of(ring: Parent, rep: Representation) -> Representation:
    """Return the sequence whose values are those of ``rep``, each converted into the ring, or into an extension."""
    own, wanted = rep.ring.characteristic(), ring.characteristic()
    if own and not (wanted and own % wanted == 0):
        # No homomorphism leads there, so converting the entries would change the values.
        if not isinstance(rep.ring, IntegerModRing):
            raise ValueError(f"values in {rep.ring} cannot be converted into {ring}")
        automaton = value_automaton(regenerated(rep), integer_base(rep.base))
        return over_ring(automaton.representation(automaton.table(ZZ)), ring if wanted else ZZ)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        return over_ring(rep, get_coercion_model().common_parent(ring, rep.ring) if own else ring)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        # The values may be integers although the entries are not.
        return over_ring(shrunk(regenerated(over_ring(rep, QQ)), ZZ), ring)
    raise ValueError(f"the entries cannot be converted into {ring}")
