"""The engines of automata and transducers, which work on their tables where that is quicker."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from sage.rings.abc import IntegerModRing
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..balls.norms import BOUNDS, ROUGH, max_norm, upper
from ..distributions import counting
from ..distributions.finite_values import ValueAutomaton, value_automaton
from ..expansion.build import logarithmic_error
from ..expansion.requests import Request, Result
from ..inputs.machines import tables
from ..inputs.machines.counts import sum_by_counts
from ..inputs.machines.cycles import has_unlike_cycles
from ..inputs.machines.reader import exact_outputs
from ..inputs.machines.tables import TransducerTable
from ..languages.automata import AutomatonTable
from ..languages.tuples import Tuples
from ..number_fields.common_field import common_field
from ..number_fields.fields import as_balls, check_ring, is_real, to_qqbar
from ..representations.evaluation import over_ring
from ..representations.representation import Representation, regenerated
from ..representations.shrinking import integral
from ..representations.summation import sum_and_value
from .engine import Engine
from .several import SeveralEngine, engine_of
from .sparse_method import is_large

# Counting takes one step for each digit. For longer numbers, the field of the outputs and its balanced trees pay.
_MOST_COUNTED_BITS = 10_000


def automaton_engine(table: AutomatonTable, tuples: Tuples, ring: Parent = ZZ) -> Engine:
    """Return the value of the state that the digits lead to."""
    sparse = is_large(len(table.targets), tuples) and ring in (ZZ, QQ)
    return engine_of(regenerated(tables.automaton_representation(table, sparse, ring)), tuples)


def mapped_engine(automaton: ValueAutomaton, tuples: Tuples, function: Callable[[Element], Any]) -> Engine:
    """Return a function of the values of an automaton. It is called once for each of them."""
    ring, images = exact_outputs([function(value) for value in automaton.distinct_values])
    table = automaton.table(dict(zip(automaton.distinct_values, images)).__getitem__)
    if automaton.starts_at_top:
        return engine_of(automaton.representation(table, ring), tuples)
    return automaton_engine(table, tuples, ring)


def residue_automaton(engine: Engine, modulus: Integer) -> ValueAutomaton:
    """Return an automaton whose values are congruent to those of a sequence of integers, or of residues."""
    if isinstance(engine.rep.ring, IntegerModRing):
        return engine.automaton
    check_ring(engine.rep.ring)
    rep = integral(engine.reduced)
    if rep is not None:
        return value_automaton(over_ring(rep, Zmod(modulus)), engine.tuples.valid_words)
    raise ValueError("residues need a sequence of integers, but this one has other values or entries")


class TransducerEngine(Engine):
    """The output sum of a transducer."""

    def __init__(self, table: TransducerTable, tuples: Tuples) -> None:
        sparse = is_large(len(table.targets) + 1, tuples)
        super().__init__(regenerated(tables.transducer_representation(table, sparse)), tuples)
        self.table = table

    @cached_property
    def exact_table(self) -> TransducerTable:
        return self.table.converted(common_field)

    def distribution(self, stop: Integer) -> dict[Element, Integer]:
        return counting.by_transducer(self.table, self.tuples, stop)

    @cached_property
    def exact(self) -> Representation:
        # Only the outputs need to be converted.
        return regenerated(self.factor(1))

    def value(self, n: Any) -> Element:
        return tables.output_sum(self.table, n)

    def sum_below(self, stop: Any) -> Element:
        ring = self.table.ring
        if ring is not AA and ring is not QQbar:
            return super().sum_below(stop)
        # Products of matrices would give a formula that is too deep for Sage to evaluate.
        if ZZ(stop).nbits() <= _MOST_COUNTED_BITS:
            return sum_by_counts(self.table, ZZ(stop))
        return ring(to_qqbar((self.exact.left * sum_and_value(self.exact, stop)[0])[0, 0]))

    def factor(self, degree: int) -> Representation:
        """Return the vector of the output sums from each state: its powers are linear in the number of states."""
        return tables.transducer_representation(self.exact_table, self.rep.is_sparse)

    def _power(self, exponent: int) -> Representation:
        if exponent == 2:
            return tables.square_representation(self.exact_table, self.rep.is_sparse)
        return super()._power(exponent)

    def expand_values(self, request: Request) -> Result:
        table = self.exact_table
        if not (self.differences.sparse_method.applies(request) and has_unlike_cycles(table)):
            return super().expand_values(request)
        # The values have no term. From n = q on, n has at most 2 log_q(n) digits, and log_q(n) is at least 1.
        output = max_norm(as_balls([entry for row in table.outputs for entry in row], table.ring, ROUGH))
        final = max_norm(as_balls(list(table.final_outputs), table.ring, ROUGH))
        constant = upper((2 * output + final) / BOUNDS(table.base).log())
        error = logarithmic_error(request, table.base, constant, is_real(table.ring))
        return Result(error, is_by_sparse_method=True, is_exhausted=True)


class SeveralTransducerEngine(SeveralEngine, TransducerEngine):
    """The output sum of a transducer that reads several numbers."""
