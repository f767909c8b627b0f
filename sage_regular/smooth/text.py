"""Smooth recurrences and weights from a text. This is all that the folder knows of the reader of texts.

Manual: "Smooth tolls and weights".
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from lark import Token, Tree
from sage.functions.other import ceil, floor
from sage.rings.rational_field import QQ
from sage.structure.element import Expression
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from ..inputs.recurrences.faults import Fault
from ..inputs.recurrences.formula import Formula, Kind, number, variable
from ..inputs.recurrences.text.formulas import Translator
from ..inputs.recurrences.text.rows import Row, made
from ..inputs.recurrences.text.spelling import Span, Spelling, pointing
from ..inputs.recurrences.text.statements import Statement, Statements
from ..inputs.recurrences.text.tokens import parse
from ..inputs.recurrences.text.trees import Node, function_of, is_test, names_in, subtrees, tokens
from ..sequences.regular import RegularSequence
from ..support import limits
from ..symbolic import expressions
from .functions import N, linear, log
from .recurrence import Recurrence, Rule

_ROUNDINGS = ("floor", "ceil", "ceiling")
_OPERATIONS: dict[Kind, Callable] = {
    Kind.SUM: add_vararg,
    Kind.PRODUCT: mul_vararg,
    Kind.POWER: operator.pow,
    Kind.FLOOR: floor,
    Kind.CEILING: ceil,
    Kind.LOG: log,
    Kind.REMAINDER: lambda x, m: x - m * floor(x / m),
}
# The relation if a condition fails, and if it holds.
_RELATIONS = {Kind.LESS: (operator.ge, operator.lt), Kind.EQUAL: (operator.ne, operator.eq)}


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


def _grows(node: Node) -> bool:
    """Tell whether the variable stands outside all exponents, remainders and arguments."""
    if function_of(node) or tokens(node, "MOD") or tokens(node, "PERCENT"):
        return False
    return node.data == "name" or any(map(_grows, subtrees(node)[: 1 if node.data == "power" else None]))


def _is_smooth(node: Node) -> bool:
    """Tell whether a logarithm, a root or a quotient of the variable stands outside all floors and arguments."""
    parts = subtrees(node)
    if _head(node) in _ROUNDINGS or function_of(node) or not names_in(node):
        return False
    divides = any(sign.type == "OVER" and _grows(part) for sign, part in zip(tokens(node), parts[1:]))
    is_power = node.data == "power" and _grows(node) and not names_in(parts[1])
    is_root = is_power and any(parts[1].scan_values(lambda x: bool(set(str(x)) & set("-./"))))
    return _head(node) in ("logarithm", "sqrt") or divides or is_root or any(map(_is_smooth, parts))


class _Reader(Translator):
    """Turns formulas into symbolic expressions, in which symbols stand for ``calls`` and regular ``sequences``."""

    def __init__(self, spelling: Spelling, tree: Node, function: str, name: str, regular: Callable | None) -> None:
        super().__init__(spelling, tree, {}, {function: function}, ())
        self.function, self.variable, self.regular, self.names = function, name, regular, {name: variable(name)}
        self.calls: dict[Expression, Expression] = {}
        self.sequences: dict[Expression, RegularSequence] = {}
        #: Whether each power and logarithm so far is a polynomial, as n^2.0 is; those in sqrt(n) sqrt(n) are not.
        self.is_polynomial = True

    def _is_own(self, node: Node) -> bool:
        """Tell whether a node is read here, and not as one regular sequence."""
        head, parts = _head(node), subtrees(node)
        if is_test(node) or (head == "group" and is_test(parts[0])):
            return self.regular is None
        if head in ("sum", "signed"):
            return set(tokens(node)) <= {"+", "-"}
        if head == "power":
            return not any(function_of(x) or _is_smooth(x) for x in parts[1].iter_subtrees())
        if head in _ROUNDINGS:
            return not _is_smooth(parts[0])
        return head in ("number", "name", "group", "term", "logarithm", "sqrt") or function_of(node) == self.function

    def formula(self, node: Node) -> Formula:
        span = self.span(node)
        if node.data == "name" and tokens(node)[0] != self.variable:
            raise Fault(f"{span} is a parameter, and these are not supported with a smooth toll or weight", span)
        if self._is_own(node):
            return super().formula(node)
        if self.regular is None or _is_smooth(node) or self.function in map(function_of, node.iter_subtrees()):
            raise Fault(f"{span} is not smooth, and no regular factor", span)
        sequence = self.regular(f"{self.function}({self.variable}) = ({span})")
        if not isinstance(sequence, RegularSequence):
            raise Fault(f"{span} is not regular in an integer base", span)
        return Formula(Kind.GIVEN, (), span, sequence)

    def _logarithm(self, node: Node, span: Span) -> Formula:
        name, _, power = tokens(node)[0].partition("^")
        plain = super()._logarithm(Tree(node.data, [Token("LOG", name), *subtrees(node)]), span)
        return Formula(Kind.POWER, (plain, number(QQ(Fraction(power or 1)))), span)

    def symbolic(self, formula: Formula) -> Expression:
        kind, parts = formula.kind, list(map(self.symbolic, formula.operands))
        if kind in (Kind.NUMBER, Kind.VARIABLE):
            return N if kind is Kind.VARIABLE else expressions.number(formula.value, "a number")
        if kind in (Kind.UNKNOWN, Kind.GIVEN):
            symbol = SR.symbol(f"sage_regular_{len(self.calls) + len(self.sequences)}")
            (self.calls if parts else self.sequences)[symbol] = parts[0] if parts else formula.value
            return symbol
        if kind is Kind.POWER and (exponent := expressions.rational(parts[1])) is not None:
            size = limits.integer(abs(exponent).ceil(), "an exponent", most=limits.MAX_SMOOTH_POWER)
            limits.integer(len(str(parts[0])) * size, "the length of a power", most=limits.MAX_TEXT_LENGTH)
        if kind not in _OPERATIONS:
            raise Fault(f"{formula} is not smooth, and no regular factor", formula.source)
        with suppress(ZeroDivisionError, RuntimeError, ValueError):
            if not (value := _OPERATIONS[kind](*parts)).is_infinity():
                self.is_polynomial &= kind not in (Kind.POWER, Kind.LOG) or SR(value).is_polynomial(N)
                return value
        raise Fault(f"{formula} has no value", formula.source)

    def relations(self, formula: Formula, holds: bool = True) -> list[Expression]:
        """Return the relations which together say that a condition holds, or that it fails."""
        kind, parts = formula.kind, formula.operands
        if kind is Kind.NOT or (kind is Kind.ALL and (holds or len(parts) == 1)):
            return [own for part in parts for own in self.relations(part, holds != (kind is Kind.NOT))]
        if kind not in _RELATIONS:
            raise Fault(f"{formula} has alternatives, which cannot go with a smooth toll", formula.source)
        return [_RELATIONS[kind][holds](*map(self.symbolic, parts))]

    def rule(self, statement: Statement, index: Expression) -> Rule:
        (factor, shift), span = linear(index), self.span(statement.claim)
        if not (factor.is_integer() and factor > 0 and shift.is_integer()):
            raise Fault(f"{span} needs a left side such as a(n) or a(2n + 1)", span)
        right = self.symbolic(self.formula(statement.right))
        calls = [(right.diff(symbol), argument) for symbol, argument in self.calls.items()]
        pending: list = [(right.subs(dict.fromkeys(self.calls, 0)) if calls else right, None)]
        for symbol, x in self.sequences.items():
            if not right.is_polynomial(symbol):
                raise Fault(f"{span} is no polynomial in its regular sequences", span)
            split = [(c, int(k), y) for part, y in pending for c, k in part.coefficients(symbol)]
            pending = [(c, _times(y, x, k)) for c, k, y in split]
        tolls, self.regular = [(smooth, x) for smooth, x in pending if not smooth.is_trivial_zero()], None
        conditions = [own for node in statement.conditions for own in self.relations(self.condition(node))]
        if any(set(x.variables()) - {N} for x in [*conditions, *(part for call in calls for part in call)]):
            raise Fault(f"{span} must be linear in {self.function}, with constant coefficients", span)
        return Rule(int(factor), int(shift), calls, tolls, conditions, statement.otherwise)


def _times(first: RegularSequence | None, second: RegularSequence, exponent: int) -> RegularSequence | None:
    if not exponent:
        return first
    return second.hadamard_power(exponent) if first is None else first.hadamard_product(second.hadamard_power(exponent))


@pointing()
def read_weight(text: str) -> Expression:
    """Return the smooth function in a text. Its variable is one letter, but not that of a constant."""
    tree = _parse(spelling := Spelling(text))
    if len(tree.children) != 1 or not subtrees(tree):
        raise ValueError("a weight must be one formula, such as '1/(n(n+1))'")
    name = next((name for name in names_in(tree) if len(name) == 1 and name not in "eIπφϕ"), "n")
    reader = _Reader(spelling, tree, "no function", name, None)
    return reader.symbolic(reader.formula(subtrees(tree)[0]))


@pointing()
def read_recurrence(text: str, regular: Callable[[str], object]) -> Recurrence | None:
    """Return the recurrence in a text, unless it has no smooth toll; ``regular`` reads a regular sequence."""
    try:
        tree = _parse(spelling := Spelling(text))
        parsed = Statements(spelling, tree)
        statements = parsed.reading(wide=False)
    except ValueError:
        return None
    functions = {function_of(left) for statement in statements for left in statement.lefts}
    if not any(_is_smooth(statement.right) for statement in statements):
        return None
    if len(functions) > 1 or parsed.definitions:
        raise ValueError("with a smooth toll, a text may define only one function, and no other names")
    name, rules, initial, is_regular = functions.pop(), [], dict[int, Expression](), True
    for statement in statements:
        for left in statement.lefts:
            reader = _Reader(spelling, tree, name, [*names_in(left), ""][0], regular)
            index = reader.symbolic(reader.formula(left).operands[0])
            if index.has(N):
                rules.append(reader.rule(statement, index))
                is_regular &= reader.is_polynomial
                continue
            value, span = reader.symbolic(reader.formula(statement.right)), reader.span(statement.claim)
            place = int(limits.integer(index, "the index of an initial value", 0, limits.MAX_EXCEPTION))
            if value.variables() or not initial.setdefault(place, value).is_trivially_equal(value):
                raise Fault(f"{span} must give one number as the initial value", span)
    return None if is_regular else Recurrence(name, list(rules), initial, False)
