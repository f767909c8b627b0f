"""Read symbolic equations by walking their expression trees; nothing is evaluated or simplified."""

from __future__ import annotations

import operator
from collections.abc import Container, Iterable, Mapping
from typing import Any

from sage.functions.generalized import kronecker_delta
from sage.functions.log import function_log
from sage.functions.min_max import max_symbolic, min_symbolic
from sage.functions.other import abs_symbolic, ceil, floor, frac
from sage.structure.element import Expression
from sage.symbolic.function import SymbolicFunction
from sage.symbolic.operators import add_vararg, mul_vararg

from .faults import quoting
from .formula import Formula, Function, Kind, number, variable
from .logarithms import rounded
from .rules import Recurrence
from .summands import Known

_KINDS = (
    (add_vararg, Kind.SUM),
    (mul_vararg, Kind.PRODUCT),
    (operator.pow, Kind.POWER),
    (floor, Kind.FLOOR),
    (ceil, Kind.CEILING),
    (frac, Kind.REMAINDER),
    (abs_symbolic, Kind.ABSOLUTE),
    (max_symbolic, Kind.MAXIMUM),
    (min_symbolic, Kind.MINIMUM),
    (kronecker_delta, Kind.EQUAL),
    (function_log, Kind.LOG),
)


def is_function(candidate: Any) -> bool:
    """Tell whether something is a function made by Sage's ``function``."""
    return isinstance(candidate, SymbolicFunction)


def _has_function(expression: Expression) -> bool:
    """Tell whether such a function occurs in an expression."""
    return is_function(expression.operator()) or any(map(_has_function, expression.operands()))


def as_formula(
    expression: Expression, n: Expression, given: Container[Function] = (), is_rounded: bool = False
) -> Formula:
    """Return an expression as a formula; ``given`` has the functions that are no unknowns.

    A part without ``n`` and without functions is one number. Only inside a floor or a ceiling is the
    constant `1/\\log(k)` taken apart, to find the base of a logarithm.
    """
    head, operands = expression.operator(), expression.operands()
    kind = next((kind for other, kind in _KINDS if head == other), Kind.UNSUPPORTED)
    if not expression.has(n) and not _has_function(expression):
        inner = operands[0] if kind is Kind.POWER else expression
        if not (is_rounded and inner.operator() == function_log):
            return number(expression)
    if head is None:
        return variable(expression)
    is_rounded = is_rounded or kind in (Kind.FLOOR, Kind.CEILING)
    parts = tuple(as_formula(operand, n, given, is_rounded) for operand in operands)
    if is_function(head):
        if len(parts) != 1:
            raise ValueError(f"{expression} must have exactly one argument")
        return Formula(Kind.GIVEN if head in given else Kind.UNKNOWN, parts, expression, head)
    if kind in (Kind.FLOOR, Kind.CEILING):
        return rounded(kind, parts[0], expression)
    if kind is Kind.REMAINDER:
        parts += (number(1),)
    return Formula(kind, parts, expression)


def read_equations(relations: Iterable[Any], n: Expression, sequences: Mapping[Function, Known]) -> Recurrence:
    """Return the rules and the initial values among symbolic equations."""
    recurrence = Recurrence(sequences=sequences)
    for relation in relations:
        if not isinstance(relation, Expression) or relation.operator() is not operator.eq:
            raise ValueError(f"{relation!r} is not a symbolic equation with ==")
        with quoting(relation):
            function = relation.left().operator()
            if not is_function(function):
                raise ValueError(f"the left side must be one value of a function, such as f(2*{n} + 1)")
            if function in sequences:
                raise ValueError(f"{function} is given in sequences, so it cannot have an equation")
            call, right = (as_formula(side, n, sequences) for side in relation.operands())
            recurrence.add(call, right, relation, str(n))
    if not recurrence.rules:
        raise ValueError(f"no recurrence in {n} is among the equations")
    return recurrence
