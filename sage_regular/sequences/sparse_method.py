"""The sparse method: the largest terms of a large machine, without dense matrices. It is chosen here alone.

Manual: "Large machines".
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations_with_replacement
from operator import add
from typing import TYPE_CHECKING

from sage.misc.cachefunc import cached_method
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ
from sage.structure.element import Element, Expression

from ..analysis.large import LeadingAnalysis
from ..expansion import build
from ..expansion.element import Expansion
from ..expansion.requests import Request, Result, combined
from ..fluctuations.atoms import symbolic_constant
from ..languages.tuples import Tuples
from ..number_fields.fields import to_qqbar
from ..number_fields.roots import Root
from ..pieces.leading import LeadingDecomposition, leading_decomposition, log_dense_work
from ..representations import monomials
from ..representations.rational_parts import rational_parts
from ..support.progress import tracked
from ..symbolic import expressions

if TYPE_CHECKING:
    from .engine import Engine

#: Below this dimension the full analysis takes a few seconds at most, and its error term is sharper.
LEAST_DIMENSION = 150


def is_large(dimension: int, tuples: Tuples) -> bool:
    """Tell whether the sparse method is meant for such a sequence. A machine then keeps its matrices sparse."""
    return dimension >= LEAST_DIMENSION and tuples.variables == 1 and tuples.language.is_complete


class SparseMethod:
    """What the sparse method has found out about one sequence."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def applies(self, request: Request) -> bool:
        return request.allows_sparse_method and is_large(self._engine.exact.dimension, self._engine.tuples)

    @cached_method
    def _analyses(self, budget: int) -> list[tuple[Element, LeadingAnalysis]]:
        """Return the analyses of the rational parts with their factors, or none unless all are built like machines."""
        rep = self._engine.exact
        parts = [(QQ.one(), rep)] if rep.ring is QQ else rational_parts(rep) if rep.is_sparse else []
        found = []
        for factor, part in tracked(parts, "rational parts"):
            decomposition = leading_decomposition(part)
            if decomposition is None:
                return []
            found.append((factor, LeadingAnalysis(decomposition, budget)))
        return found

    def decomposition(self) -> LeadingDecomposition | None:
        """Return the pieces of modulus `q` of a rational sequence, if the method gives them."""
        rep = self._engine.exact
        return leading_decomposition(rep) if is_large(rep.dimension, self._engine.tuples) else None

    def largest_terms(self, request: Request) -> Result | None:
        """Return the terms of modulus `q` of the sums, with an error term for all others, if the method gives them."""
        if not self.applies(request):
            return None
        parts, dimension = self._analyses(request.budget), self._engine.exact.dimension
        if not parts:
            log_dense_work(dimension, "the sparse method does not apply to these matrices")
            return None
        if request.explicit_error and not all(analysis.has_explicit_error for _, analysis in parts):
            log_dense_work(dimension, "the machine mixes too slowly for a B-term by the sparse method")
            return None

        def total(*sums: Expansion) -> Expansion:
            scaled = (
                own if factor == 1 else own * symbolic_constant(factor, analysis.numeration)
                for own, (factor, analysis) in zip(sums, parts)
            )
            return reduce(add, scaled)

        results = (build.expansion(analysis, request) for _, analysis in parts)
        return replace(combined(total, *results), is_by_sparse_method=True)

    @cached_property
    def pairs_of_parts(self) -> list[tuple[Expression, Engine, Engine, Engine]]:
        """For each pair of rational parts: the factor of their covariance in the variance, their product, and the two.

        The list is empty unless the sequence is sparse and irrational.
        """
        engine = self._engine
        if not engine.exact.is_sparse or engine.exact.ring is QQ:
            return []
        parts = [(to_qqbar(factor), engine.derived(part)) for factor, part in rational_parts(engine.factor(2))]
        pairs = []
        for (a, first), (b, second) in combinations_with_replacement(parts, 2):
            factor = (a * b.conjugate()).real() * (1 if first is second else 2)
            if factor:
                product = engine.derived(monomials.hadamard_product([first.exact, second.exact]))
                pairs.append((expressions.of_root(Root.of(QQbar(factor))), product, first, second))
        return pairs
