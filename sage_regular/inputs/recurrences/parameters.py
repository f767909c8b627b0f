"""Read what is given outside symbolic equations: tables of coefficients, inhomogeneities, sequences."""

from __future__ import annotations

from collections.abc import ItemsView, Mapping
from dataclasses import replace
from typing import Any

from sage.combinat.regular_sequence import RegularSequence
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.structure.element import Expression
from sage.structure.parent import Parent

from ...representations.representation import Representation, regenerated
from ...support import limits
from . import symbolic
from .classes import class_name
from .constants import constant, whole_number, working_ring
from .faults import quoting
from .formula import Formula, Function, Kind, affine, number, product, total, variable
from .rules import InitialValue, Recurrence, Rule, left_side
from .summands import Affine, Known

TABLE_FUNCTION = "f"


def _items(mapping: Any, name: str) -> ItemsView[Any, Any]:
    """Return the items of an argument that has to be a dictionary."""
    if not isinstance(mapping, Mapping):
        raise ValueError(f"{name} must be a dictionary, not {mapping!r}")
    return mapping.items()


def read_table(base: int, ring: Parent, M: Any, m: Any, coeffs: Any, initial_values: Any) -> Recurrence:
    r"""Return the equations `f(k^M n + r) = \sum_j c_{r,j} f(k^m n + j)` and the initial values."""
    M = whole_number(M, "M", least=1)
    m = whole_number(m, "m", least=0)
    if m >= M:
        raise ValueError(f"m must be less than M, but m = {m} and M = {M}")
    if base ** min(M, limits.MAX_MODULUS.bit_length()) > limits.MAX_MODULUS:
        raise ValueError(f"the modulus is {base}^{M}, above the limit of {limits.MAX_MODULUS}")
    modulus = base**M
    terms: list[list[Formula]] = [[] for _ in range(modulus)]
    for key, value in _items(coeffs, "coeffs"):
        source = f"coeffs[{key!r}]"
        with quoting(source):
            if not isinstance(key, tuple) or len(key) != 2:
                raise ValueError("the key must be a pair (r, j)")
            residue, shift = whole_number(key[0], "r", 0, modulus - 1), whole_number(key[1], "j")
            if coefficient := constant(value, ring, "the coefficient"):
                call = Formula(Kind.UNKNOWN, (affine(source, base**m, shift),), source, TABLE_FUNCTION)
                terms[residue].append(product(source, number(coefficient), call))
    recurrence = Recurrence()
    for key, value in _items(initial_values, "initial_values"):
        source = f"initial_values[{key!r}]"
        with quoting(source):
            place = TABLE_FUNCTION, whole_number(key, "the key")
            recurrence.initial_values.append(InitialValue(place, number(value), source))
    for residue, row in enumerate(terms):
        source = f"the equation for {class_name(TABLE_FUNCTION, modulus, residue)}"
        recurrence.rules.append(Rule(TABLE_FUNCTION, Affine(modulus, residue), total(source, *row), source))
    return recurrence


def as_known(sequence: Any, base: int, ring: Parent) -> Known:
    """Return a regular sequence over the working ring."""
    if not isinstance(sequence, RegularSequence) or sequence.parent().k != base:
        raise ValueError(f"{sequence!r} is not a {base}-regular sequence")
    dimension, work = sequence.dimension(), working_ring(ring)
    limits.check_size(base, dimension)

    def converted(part: Matrix) -> Matrix:
        # Sage would lift residues to integers, and the lifted matrices give another sequence.
        for source in (part.base_ring(), sequence.parent().coefficient_ring()):
            if source.characteristic() and not work.has_coerce_map_from(source):
                raise ValueError(f"a sequence over {source} has no values in {ring}")
        entries = {index: constant(entry, work, "the entry") for index, entry in part.dict().items()}
        return matrix(work, part.nrows(), part.ncols(), entries, sparse=False)

    matrices = tuple(converted(sequence.mu[digit]) for digit in range(base))
    left, right = matrix(1, dimension, sequence.left), matrix(dimension, 1, sequence.right)
    return Known(regenerated(Representation(matrices, converted(left), converted(right))))


def read_sequences(base: int, ring: Parent, sequences: Any) -> dict[Function, Known]:
    """Return the given sequences that symbolic functions stand for."""
    known: dict[Function, Known] = {}
    for function, sequence in _items(sequences, "sequences"):
        with quoting(f"sequences[{function!r}]"):
            if not symbolic.is_function(function):
                raise ValueError("the key must be a symbolic function, such as g = function('g')")
            known[function] = as_known(sequence, base, ring)
    return known


def named_sequences(sequences: Any) -> dict[str, Any]:
    """Return the given sequences of a text by their names, for which symbolic functions may stand."""
    named = {str(key): value for key, value in _items({} if sequences is None else sequences, "sequences")}
    for name, sequence in named.items():
        if not hasattr(sequence, "partial_sums"):
            raise ValueError(f"in sequences[{name!r}]: {sequence!r} is not a regular sequence")
    return named


def _position(key: Any, rules: list[Rule], shifts: dict[int, list[int]], n: Expression) -> int:
    """Return the position of the one rule that a key of ``inhomogeneities`` names."""
    if isinstance(key, Expression) and symbolic.is_function(key.operator()):
        left = left_side(symbolic.as_formula(key, n), str(n))
        found = [
            position
            for position in shifts.get(left.shift, [])
            if (rules[position].function, rules[position].left) == (key.operator(), left)
        ]
    else:
        found = shifts.get(whole_number(key, "the key"), [])
    if len(found) != 1:
        how_many = "several equations have" if found else "no equation has"
        raise ValueError(
            f"{how_many} this key: use the left side of an equation, or the r of a left side f(k^M*{n} + r)"
        )
    return found[0]


def add_inhomogeneities(
    base: int, ring: Parent, recurrence: Recurrence, inhomogeneities: Any, n: Expression
) -> Recurrence:
    """Return the recurrence with the inhomogeneities, each taken at ``n``, added to its right sides."""
    rules, sequences = list(recurrence.rules), dict(recurrence.sequences)
    if not isinstance(inhomogeneities, Mapping) and len(rules) == 1:
        inhomogeneities = {rules[0].left.shift: inhomogeneities}
    shifts: dict[int, list[int]] = {}
    for position, rule in enumerate(rules):
        shifts.setdefault(rule.left.shift, []).append(position)
    for key, value in _items(inhomogeneities, "with several equations, inhomogeneities"):
        source = f"inhomogeneities[{key!r}]"
        with quoting(source):
            position = _position(key, rules, shifts, n)
            if isinstance(value, RegularSequence):
                # A sequence that several equations share enters the vector once.
                if id(value) not in sequences:
                    sequences[id(value)] = as_known(value, base, ring)
                toll = Formula(Kind.GIVEN, (variable(n),), source, id(value))
            elif isinstance(value, Expression):
                toll = symbolic.as_formula(value, n, sequences)
                if toll.has(Kind.UNKNOWN):
                    raise ValueError(f"{value} is no toll, since it has an unknown function")
            else:
                toll = number(constant(value, working_ring(ring), "the inhomogeneity"))
            rules[position] = replace(rules[position], right=total(source, rules[position].right, toll))
    return replace(recurrence, rules=rules, sequences=sequences)
