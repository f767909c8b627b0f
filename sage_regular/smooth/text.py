"""Smooth recurrences and weights from a text. This is all that the folder knows of the reader of texts.

Manual: "Smooth tolls and weights".
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from math import prod

from lark import Token
from sage.functions.other import ceil, floor
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.ring import SR

from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.text.rows import Row, made
from ..inputs.recurrences.text.spelling import Spelling, pointing
from ..inputs.recurrences.text.statements import (
    Node,
    Statement,
    Statements,
    function_of,
    names_in,
    span_of,
    subtrees,
    tokens,
)
from ..inputs.recurrences.text.tokens import parse
from ..sequences.regular import RegularSequence
from ..support import limits
from ..symbolic import expressions
from .functions import N, linear, log
from .recurrence import Recurrence, Rule

_ROUNDINGS = {"floor": floor, "ceil": ceil, "ceiling": ceil}
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "!=": operator.ne,
    "<>": operator.ne,
}
_OPERATORS = {
    **dict.fromkeys(("TIMES", "JUXTAPOSED"), operator.mul),
    **dict.fromkeys(("MOD", "PERCENT"), lambda x, m: x - m * floor(x / m)),
    "OVER": operator.truediv,
    "QUOTIENT": lambda x, m: floor(x / m),
}


def _powers_of_logarithms(row: Row) -> Iterator[Token]:
    """Make one token of "log^2"."""
    marked = {
        i for i, token in row if token.type == "LOG" and (row[i + 1].type, row[i + 2].type) == ("_POWER", "NUMBER")
    }
    for i, token in row:
        if not marked & {i - 1, i - 2}:
            yield made("LOG", token, f"{token}^{row[i + 2]}") if i in marked else token


def _parse(spelling: Spelling) -> Node:
    """Return the tree of a text, unless it is too deep to be walked; a bracket makes up to five levels."""
    tree, depths = parse(spelling, (_powers_of_logarithms,)), dict[int, int]()
    for node in tree.iter_subtrees():
        depths[id(node)] = 1 + max((depths[id(part)] for part in subtrees(node)), default=0)
    limits.integer(depths[id(tree)] // 5, "the nesting of a formula", most=limits.MAX_TEXT_NESTING)
    return tree


def _head(node: Node) -> str:
    """Return the kind of a node, or the function that it calls."""
    return tokens(node)[0].lower() if node.data == "call" else str(node.data)


def _is_smooth(node: Node) -> bool:
    """Tell whether a logarithm, a root or a quotient of the variable stands outside all floors and arguments."""
    parts = subtrees(node)
    if _head(node) in _ROUNDINGS or function_of(node) or not names_in(node):
        return False
    divides = any(sign.type == "OVER" and names_in(part) for sign, part in zip(tokens(node), parts[1:]))
    is_root = (
        node.data == "power"
        and not names_in(parts[1])
        and any(parts[1].scan_values(lambda x: bool(set(str(x)) & set("-./"))))
    )
    return _head(node) in ("logarithm", "sqrt") or divides or is_root or any(map(_is_smooth, parts))


class _Reader:
    """Turns formulas into symbolic expressions, in which symbols stand for ``calls`` and regular ``sequences``."""

    def __init__(self, spelling: Spelling, function: str, variable: str, regular: Callable | None) -> None:
        self.spelling, self.function, self.variable, self.regular = spelling, function, variable, regular
        self.calls: dict[Expression, Expression] = {}
        self.sequences: dict[Expression, RegularSequence] = {}

    def fault(self, node: Node, message: str) -> Fault:
        return Fault(f"{span_of(self.spelling, node)} {message}", span_of(self.spelling, node))

    def _term(self, node: Node) -> Expression:
        parts, signs = subtrees(node), tokens(node)
        for part, before, after in zip(parts, [None, *signs], signs):
            is_open = part.data == "logarithm" and subtrees(part)[0].data != "group"
            if (after.type == "JUXTAPOSED" and before == "/") or (is_open and after.type != "TIMES"):
                raise self.fault(node, "is ambiguous: write parentheses")
        value = self.formula(parts[0])
        for sign, part in zip(signs, parts[1:]):
            value = _OPERATORS[sign.type](value, self.formula(part))
        return value

    def _logarithm(self, node: Node) -> Expression:
        name, _, power = tokens(node)[0].lower().partition("^")
        (inner,) = subtrees(node)
        argument, *bases = map(self.formula, subtrees(inner) if inner.data == "group" else [inner])
        bases += [SR(int(digits)) for digits in re.findall(r"\d+", name)] + [SR(2)] * (name in ("lg", "ld", "lb"))
        if len(bases) > 1 or not all(base > 1 for base in bases):
            raise self.fault(node, "needs one base above 1")
        return (log(argument) / prod(map(log, bases))) ** QQ(Fraction(power or 1))

    def formula(self, node: Node) -> Expression:
        head, parts = _head(node), subtrees(node)
        if head == "number":
            return SR(QQ(Fraction(tokens(node)[0])))
        if head == "name":
            if tokens(node)[0] != self.variable:
                raise self.fault(node, "is a parameter, and these are not supported with a smooth toll or weight")
            return N
        if head in ("sum", "signed") and set(tokens(node)) <= {"+", "-"}:
            signs = ["+"] * (head == "sum") + [*tokens(node)]
            return sum(self.formula(part) * (1 if sign == "+" else -1) for sign, part in zip(signs, parts))
        if head == "group" and len(parts) == 1 and tokens(node)[0] != "[":
            return self.formula(parts[0])
        if head in ("term", "logarithm"):
            return self._term(node) if head == "term" else self._logarithm(node)
        if head == "sqrt":
            return self.formula(parts[0]) ** QQ((1, 2))
        if head == "power" and parts[0].data == "logarithm" and subtrees(parts[0])[0].data != "group":
            raise self.fault(node, "is ambiguous: write log(n)^2 or log(n^2)")
        if head == "power" and not any(function_of(part) for part in parts[1].iter_subtrees()):
            base, exponent = map(self.formula, parts)
            if (number := expressions.rational(exponent)) is not None:
                limits.integer(abs(number).ceil(), "an exponent", most=limits.MAX_SMOOTH_POWER)
                limits.integer(
                    len(str(base)) * abs(number).ceil(), "the length of a power", most=limits.MAX_TEXT_LENGTH
                )
            return base**exponent
        if head in _ROUNDINGS and not _is_smooth(parts[0]):
            return _ROUNDINGS[head](self.formula(parts[0]))
        symbol = SR.symbol(f"sage_regular_{len(self.calls) + len(self.sequences)}")
        if function_of(node) == self.function:
            self.calls[symbol] = self.formula(parts[0])
        elif self.regular is None or any(function_of(part) == self.function for part in node.iter_subtrees()):
            raise self.fault(node, "is not smooth, and no regular sequence")
        else:
            self.sequences[symbol] = self.regular(f"{self.function}({self.variable}) = {span_of(self.spelling, node)}")
            if not isinstance(self.sequences[symbol], RegularSequence):
                raise self.fault(node, "is not regular in an integer base")
        return symbol

    def conditions(self, node: Node) -> list[Expression]:
        parts, words = subtrees(node), [token.lower() for token in tokens(node)]
        if node.data == "conjunction" or (node.data == "group" and len(parts) == 1):
            return [condition for part in parts for condition in self.conditions(part)]
        if node.data in ("has_property", "with_property") and words in (["even"], ["odd"]):
            return [_OPERATORS["MOD"](self.formula(parts[0]), 2) == int(words == ["odd"])]
        if node.data != "comparison" or len(words) != len(parts) - 1:
            raise self.fault(node, "is no comparison and no parity, and only these may go with a smooth toll")
        return [
            _RELATIONS.get(word, operator.eq)(*pair) for word, pair in zip(words, pairwise(map(self.formula, parts)))
        ]

    def rule(self, statement: Statement, index: Expression) -> Rule:
        factor, shift = linear(index)
        if not (factor.is_integer() and factor > 0 and shift.is_integer()):
            raise self.fault(statement.claim, "needs a left side such as a(n) or a(2n + 1)")
        right = self.formula(statement.right)
        calls = [(right.diff(symbol), argument) for symbol, argument in self.calls.items()]
        pending: list = [(right.subs(dict.fromkeys(self.calls, 0)) if calls else right, None)]
        for symbol, x in self.sequences.items():
            if not right.is_polynomial(symbol):
                raise self.fault(statement.right, "is no polynomial in its regular sequences")
            split = [(c, int(k), y) for part, y in pending for c, k in part.coefficients(symbol)]
            pending = [(c, _times(y, x, k)) for c, k, y in split]
        tolls = [(smooth, x) for smooth, x in pending if not smooth.is_trivial_zero()]
        conditions = [own for condition in statement.conditions for own in self.conditions(condition)]
        if any(set(x.variables()) - {N} for x in [*conditions, *(part for call in calls for part in call)]):
            raise self.fault(statement.claim, f"must be linear in {self.function}, with constant coefficients")
        return Rule(int(factor), int(shift), calls, tolls, conditions, statement.otherwise)


def _times(first: RegularSequence | None, second: RegularSequence, exponent: int) -> RegularSequence | None:
    if not exponent:
        return first
    return second.hadamard_power(exponent) if first is None else first.hadamard_product(second.hadamard_power(exponent))


@pointing()
def read_weight(text: str) -> Expression:
    """Return the smooth function of one variable in a text."""
    spelling = Spelling(text)
    claims = subtrees(_parse(spelling))
    if len(claims) != 1:
        raise ValueError("a weight must be one formula, such as '1/(n(n+1))'")
    return _Reader(spelling, "w", [*names_in(claims[0]), "n"][0], None).formula(claims[0])


@pointing()
def read_recurrence(text: str, regular: Callable[[str], object]) -> Recurrence | None:
    """Return the recurrence in a text, unless it has no smooth toll; ``regular`` reads a regular sequence."""
    try:
        spelling = Spelling(text)
        parsed = Statements(spelling, _parse(spelling))
        statements = parsed.reading(wide=False)
    except ValueError:
        return None
    functions = {function_of(left) for statement in statements for left in statement.lefts}
    if not any(_is_smooth(statement.right) for statement in statements):
        return None
    if len(functions) > 1 or parsed.definitions:
        raise ValueError("with a smooth toll, a text may define only one function, and no other names")
    name, rules, initial = functions.pop(), [], dict[int, Expression]()
    for statement in statements:
        for left in statement.lefts:
            reader = _Reader(spelling, name, [*names_in(left), ""][0], regular)
            try:
                index = reader.formula(subtrees(left)[0])
                if index.has(N):
                    rules.append(tuple(reader.rule(statement, index)))
                    continue
                value = reader.formula(statement.right)
            except (ZeroDivisionError, RuntimeError):
                raise reader.fault(statement.claim, "has no value") from None
            place = int(limits.integer(index, "the index of an initial value", 0, limits.MAX_EXCEPTION))
            if value.variables() or not initial.setdefault(place, value).is_trivially_equal(value):
                raise reader.fault(statement.claim, "must give one number as the initial value")
    return Recurrence(name, rules, initial, False)
