"""Sums, bit operations and named functions: their tokens, and the formulas that they stand for.

See "Sums, digits and cited sequences" in doc/notation.rst.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

from lark import Token
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..inputs.recurrences.faults import Ambiguous, Fault
from ..inputs.recurrences.formula import Formula, Function, Kind, number, product, total
from ..inputs.recurrences.logarithms import rounded
from ..inputs.recurrences.pointwise import rational_constant
from ..inputs.recurrences.text.formulas import Translator, negative
from ..inputs.recurrences.text.rows import GAPS, Row, ends_operand, made
from ..inputs.recurrences.text.spelling import Span, Spelling
from ..inputs.recurrences.text.statements import Node, names_in, subtrees, tokens
from ..support import limits
from . import blocks, cited
from .operations import Value, from_index

_BIG = dict.fromkeys(("sum", "add"), Kind.SUM_OVER) | dict.fromkeys(("product", "prod", "mul"), Kind.PRODUCT_OVER)
_BITWISE = {"xor": operator.xor, "and": operator.and_, "or": operator.or_}
_INFINITY = ("inf", "infty", "infinity", "oo")
GOLDEN_RATIO = ("phi", "varphi", "φ", "ϕ", "GoldenRatio")
# A sum or a product of at most so many terms is written out.
_FEW_TERMS = 100

# What makes a function of digits, its first index, and its base if none is stated.
_DIGIT_FUNCTIONS: dict[str, tuple[Callable[[int], blocks.Regular], int, int | None]] = {
    name: function
    for names, function in {
        "wt hammingweight hamming_weight popcount": (
            lambda base: blocks.affine_in_digits(base, lambda digit: (1, int(digit > 0))),
            0,
            2,
        ),
        "sumdigits digitsum": (blocks.digit_sum, 0, 10),
        "s": (blocks.digit_sum, 0, None),
        "valuation v nu ν ord": (blocks.valuation, 1, None),
        "integerexponent": (blocks.valuation, 1, 10),
        "msb": (blocks.msb, 0, 2),
        "bitlength bit_length": (blocks.length, 0, 2),
    }.items()
    for name in names.split()
}
_WITH_BASE = re.compile(r"(s|v|nu|ν|ord)_\{?([0-9]{1,5})\}?")


def _bitwise_function(name: str) -> Callable[[int, int], int] | None:
    return _BITWISE.get(name.lower().removeprefix("bit"))


def is_known(name: str) -> bool:
    """Tell whether a function has a meaning without an equation."""
    is_named = name.lower() in (*_DIGIT_FUNCTIONS, "digitcount") and name.lower() not in ("s", "v", "nu", "ν", "ord")
    return bool(is_named or _bitwise_function(name) or _WITH_BASE.fullmatch(name) or re.fullmatch(r"A\d{6}", name))


def mark_sums(row: Row) -> Iterator[Token]:
    """Mark each sum or product, the dots in its range, its upper bound, and where its term begins."""
    new: dict[int, list[Token]] = {}
    for i, token in row:
        start = i + 1 + (row[i + 1].value == "_")
        if token.type != "NAME" or token.lower() not in _BIG or start not in row.partner:
            continue
        if not any(row[j].type == "RELATION" for j in row.inside(start)):
            continue
        new |= {j: [] for j in range(i, start)} | {i: [made("BIG", token)]}
        for j in row.inside(start):
            if row[j].type == "ELLIPSIS" or row[j].value == "to":
                new |= {near: [] for near in (j - 1, j + 1) if row[near].type == "COMMA"} | {j: [made("_TO", row[j])]}
        if not any(row[j].type == "COMMA" and j not in new for j in row.inside(start)):
            end = row.partner[start]
            if row[end + 1].type == "_POWER" and end + 2 < len(row.tokens):
                new[end + 1] = [made("_UPPER", row[end + 1])]
                end = row.partner.get(end + 2, end + 2)
            new[end] = [row[end], made("_BODY", row[end], "")]
    return (part for i, token in row for part in new.get(i, [token]))


def mark_bitwise(row: Row) -> Iterator[Token]:
    """Mark XOR, and the capital AND and OR unless they join equations or conditions."""
    in_condition = False
    for i, token in row:
        if token.lower() == "xor" or token.value in ("AND", "OR"):
            if not ends_operand(row[i - 1]):
                token = made("NAME", token) if row[i + 1].value in ("(", "[") and not in_condition else token
            elif token.lower() == "xor" or not (in_condition or (row.has_argument(i + 1) and row.is_assigned(i + 1))):
                token = made("BITWISE", token)
        elif token.type == "IF" or (token.type in GAPS and not row.depth[i]):
            in_condition = token.type == "IF" or (in_condition and token.type in ("AND", "OR"))
        yield token


def free_names(node: Node) -> list[str]:
    """Return the names in a node that are not the index of a sum or a product."""
    if node.data == "name":
        return names_in(node)
    names = [name for child in subtrees(node) for name in free_names(child)]
    bound = [_range(node)[0], *_abbreviation(node)] if node.data in ("big", "big_call") else []
    return [name for name in dict.fromkeys(names) if name not in bound and name.lower() not in _INFINITY]


def _abbreviation(node: Node) -> dict[str, Node]:
    """Return the name and the formula that end a sum such as ``sum(k >= 0, t/(1 + t), t = x^2^k)``."""
    parts = subtrees(subtrees(node)[0])
    if len(parts) != 3 or parts[2].data != "comparison" or parts[2].children[1:-1] != ["="]:
        return {}
    name, formula = subtrees(parts[2])
    return {names_in(name)[0]: formula} if name.data == "name" else {}


def _range(node: Node) -> tuple[str | None, list[tuple[Node, bool]], Node]:
    """Return the index of a sum or ``None``, its bounds with whether each is strict, and its term."""
    group, *rest = subtrees(node)
    parts = subtrees(group)[: 2 if _abbreviation(node) else None]
    if node.data == "big_call" and parts[-1].data == "interval":
        parts.reverse()
    first, *upper, term = *parts, *rest
    if first.data == "interval":
        first, last = subtrees(first)
        upper.append(last)
    sides, relations = subtrees(first), [token.value for token in tokens(first)]
    if first.data == "comparison" and len(sides) == len(relations) + 1:
        is_open = relations in ([">"], [">="])
        if sides[0].data == "name" and (is_open or relations == ["="]) and int(not is_open) <= len(upper) <= 1:
            return names_in(sides[0])[0], [(sides[1], relations == [">"]), *((last, False) for last in upper)], term
        if sides[1].data == "name" and set(relations) <= {"<", "<="} and len(sides) == 3 and not upper:
            return names_in(sides[1])[0], [(sides[0], relations[0] == "<"), (sides[2], relations[1] == "<")], term
    return None, [], term


class PublishedTranslator(Translator):
    """Also reads sums, bit operations and known functions; ``values`` has the sequences that were named."""

    def __init__(
        self,
        spelling: Spelling,
        tree: Node,
        definitions: Mapping[str, Node],
        defined: Collection[str],
        given: Mapping[str, blocks.Regular],
        aliases: Mapping[str, str],
    ) -> None:
        super().__init__(spelling, tree, definitions, defined, given)
        self.sequences, self.aliases = given, aliases
        self.values: dict[Function, Value] = {}

    def named(self, name: str, make: Callable[[], tuple[blocks.Regular, int]], at: Formula, span: Span) -> Formula:
        """Return a value of the sequence that ``make`` returns together with its first index."""
        if name not in self.values:
            self.values[name] = from_index(*make())
        return Formula(Kind.GIVEN, (at,), span, name)

    def digit_function(self, name: str, base: int, at: Formula, span: Span) -> Formula:
        """Return a value of a function of the digits."""
        limits.integer(base, "the base of a function of digits", 2, limits.MAX_PART_DIMENSION)
        make, first, _ = _DIGIT_FUNCTIONS[name]
        return self.named(f"{name} {base}", lambda: (make(base), first), at, span)

    def _name(self, node: Node, span: Span) -> Formula:
        name = tokens(node)[0].value
        if name in GOLDEN_RATIO and name not in (*self.names, *self.definitions):
            return product(span, number(QQ(1) / 2), total(span, number(1), self._square_root(number(5), span)))
        return super()._name(node, span)

    def _group(self, node: Node, span: Span) -> Formula:
        # LaTeX does not print a brace without a backslash.
        if self.spelling.is_latex and str(span).startswith("{"):
            return self._enclosed(node) if len(subtrees(node)) == 1 else super()._group(node, span)
        return super()._group(node, span)

    def _call(self, node: Node, span: Span) -> Formula:
        name = tokens(node)[0].value
        if name in (*self.aliases, *self.sequences) or (is_known(name) and name not in self.defined):
            return self._known(name, self._arguments(subtrees(node)[0]), span)
        return super()._call(node, span)

    def _known(self, name: str, arguments: list[Formula], span: Span) -> Formula:
        x, *others = arguments
        if name in self.aliases and not others:
            return Formula(Kind.UNKNOWN, (x,), span, self.aliases[name])
        if name in self.sequences and not others:
            return self.named(name, lambda: (self.sequences[name], 0), x, span)
        if name in cited.NUMBERS and not others:
            return self.named(name, partial(cited.cited, name), x, span)
        if re.fullmatch(r"A\d{6}", name) and name not in (*cited.NUMBERS, *self.sequences, *self.aliases):
            raise Fault(f"{name} is not among the known sequences: pass sequences={{{name!r}: ...}}", span)
        if (operation := _bitwise_function(name)) and others:
            return Formula(Kind.BITWISE, tuple(arguments), span, operation)
        numbers = [rational_constant(other) for other in others]
        if match := _WITH_BASE.fullmatch(name):
            name, numbers = match[1], [ZZ(match[2], 10), *numbers]
        if name not in self.sequences and all(value is not None and value in ZZ for value in numbers):
            name, whole = name.lower(), [int(value or 0) for value in numbers]
            if name == "digitcount" and len(whole) == 2 and 0 <= whole[1] < limits.base(whole[0]):
                return self.named(f"{name} {whole}", lambda: (blocks.digit_count(whole[1], whole[0]), 0), x, span)
            if name in _DIGIT_FUNCTIONS and len(whole) <= 1 and (base := (*whole, _DIGIT_FUNCTIONS[name][2])[0]):
                return self.digit_function(name, base, x, span)
        raise Fault(f"{span} has the wrong number of arguments, or a base that is no number", span)

    def _sum(self, node: Node, span: Span) -> Formula:
        words = {token.lower() for token in tokens(node)}
        if words.isdisjoint(_BITWISE):
            return super()._sum(node, span)
        parts, bitwise = subtrees(node), [i for i, token in enumerate(tokens(node)) if token.type == "BITWISE"]
        if len(words) > 1 and len(bitwise) == 1:
            i, word = bitwise[0], tokens(node)[bitwise[0]]
            loose = f"({self.span(parts[0], parts[i])}) {word} ({self.span(parts[i + 1], parts[-1])})"
            near = self.span(parts[i], parts[i + 1])
            raise Ambiguous(
                span, loose, f"{span.text[span.start : near.start]}({near}){span.text[near.end : span.end]}"
            )
        if len(words) > 1 or any(tokens(part, "MOD") for part in parts):
            raise Fault(f"{span} needs parentheses around the operands of XOR, AND and OR", span)
        return Formula(Kind.BITWISE, tuple(self._operands(node)), span, _BITWISE[words.pop()])

    def _bound(self, node: Node, is_strict: bool, is_upper: bool) -> Formula:
        """Return the last integer up to a bound, or the first from it on."""
        bound, span = self._enclosed(node), self.span(node)
        if (value := rational_constant(bound)) is not None:
            bound = number(value.floor() if is_upper != is_strict else value.ceil(), span)
        else:
            bound = rounded(Kind.FLOOR if is_upper != is_strict else Kind.CEILING, bound, span)
        return total(span, bound, number(-1 if is_upper else 1)) if is_strict else bound

    def _big(self, node: Node, span: Span) -> Formula:
        name, ends, term = _range(node)
        if name is None:
            raise Fault("the range must be like k = 1..n, 0 <= k < n or k >= 0", self.span(subtrees(node)[0]))
        if node.data == "big" and term.data == "term" and (word := tokens(term, "MOD")):
            head, start = self.spelling.span(node.meta.start_pos, term.meta.start_pos), word[0].start_pos or 0
            before, rest = self.spelling.span(node.meta.start_pos, start), self.spelling.span(start, node.meta.end_pos)
            raise Ambiguous(span, f"{head} ({self.span(term)})", f"({before}) {rest}")
        if str(self.span(ends[-1][0])).strip("{}\\+ ").lower() in (*_INFINITY, "∞") and len(ends) == 2:
            ends = ends[:1]
        bounds = [self._bound(end, is_strict, bool(position)) for position, (end, is_strict) in enumerate(ends)]
        outer, index, kind = self.names, object(), _BIG[tokens(node)[0].lower()]
        self.names = outer | {name: Formula(Kind.INDEX, (), name, index)}
        try:
            self.names |= {short: self.formula(long) for short, long in _abbreviation(node).items()}
            body = self.formula(term)
        finally:
            self.names = outer
        low, high, *_ = *map(rational_constant, bounds), None
        if low is None or high is None or high - low >= _FEW_TERMS:
            return Formula(kind, (body, *bounds), span, index)
        limits.integer(body.size * int(high - low), "the number of parts of a formula", most=limits.MAX_FORMULA_SIZE)
        terms = [at_index(body, index, number(k)) for k in range(int(low), int(high) + 1)]
        return total(span, *terms) if kind is Kind.SUM_OVER else product(span, *terms)

    _big_call = _big

    def _interval(self, node: Node, span: Span) -> Formula:
        raise Fault("a range is not expected here", span)


def at_index(formula: Formula, index: object, value: Formula) -> Formula:
    """Return a formula with a value for the index of a sum."""
    return formula.replaced(lambda part: value if part.kind is Kind.INDEX and part.value is index else None)


def difference(first: Formula, second: Formula) -> Formula:
    """Return ``first - second``."""
    return total(first.source, first, negative(second.source, second))
