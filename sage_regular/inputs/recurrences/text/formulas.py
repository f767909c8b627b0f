"""From parse trees to formulas. What has two readings is refused, with both.

See "Formulas" and "What is refused" in doc/notation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from dataclasses import replace

from lark import Token
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.structure.parent import Parent

from ....support import limits
from ..faults import Ambiguous, Fault, Source
from ..formula import Formula, Kind, compared, conjunction, disjunction, is_multiple, number, product, reciprocal, total
from ..logarithms import rounded
from ..pointwise import may_be_fractional, rational_constant
from . import functions
from .functions import as_condition
from .rows import EQUALS
from .spelling import Span, Spelling, too_deep
from .trees import INFINITY, Node, abbreviation, is_test, names_in, range_of, span_of, subtrees, tokens

GOLDEN_RATIO = ("phi", "varphi", "φ", "ϕ", "GoldenRatio")
# A sum or a product of at most so many terms is written out.
_FEW_TERMS = 100
_LONGEST_NUMBER = 1000
# Exact arithmetic with square roots factors their radicands, and its degree doubles with each new one.
_LARGEST_RADICAND = 10**6
_MOST_RADICANDS = 3
# Each level of brackets holds at most a condition, a sum, a product, a power, a call and the brackets themselves.
_NODES_PER_LEVEL = 6


def _last_factor(node: Node) -> Node:
    """Return a factor without its signs."""
    while node.data == "signed":
        node = subtrees(node)[0]
    return node


def _is_bare(node: Node, kind: str) -> bool:
    """Tell whether a node is a logarithm, a subscript or a power whose last operand has no brackets."""
    return node.data == kind and _last_factor(subtrees(node)[-1]).data in ("name", "number")


class Translator:
    """Makes the formulas of one text; ``unknown`` has the function that each of some names stands for.

    ``names`` says what each name stands for in the present equation, and ``upper_sign`` how ± is read there.
    ``radicands`` collects the numbers under square roots, and ``used`` the definitions that were needed.
    """

    def __init__(
        self,
        spelling: Spelling,
        tree: Node,
        definitions: Mapping[str, Node],
        unknown: Mapping[str, str],
        given: Container[str],
    ) -> None:
        self.spelling, self.definitions, self.unknown, self.given = spelling, definitions, unknown, given
        self.names: dict[str, Formula] = {}
        self.upper_sign = True
        self.radicands: set[Rational] = set()
        self.used: set[str] = set()
        self._depth = self._work = 0
        # Whoever writes a([n/2]) means the floor by square brackets.
        self._brackets_round = any(
            tokens(group)[0] == "[" and any(tokens(part, "OVER") for part in subtrees(group))
            for call in (*tree.find_data("call"), *tree.find_data("subscript"))
            for inner in subtrees(subtrees(call)[0])
            for group in inner.find_data("group")
        )

    def span(self, first: Node, last: Node | None = None) -> Span:
        return span_of(self.spelling, first, last)

    def field(self) -> Parent:
        """Return the first of ``QQ``, ``AA`` and ``QQbar`` that holds all numbers so far."""
        return QQ if not self.radicands else AA if min(self.radicands) > 0 else QQbar

    def formula(self, node: Node) -> Formula:
        """Return the formula of a parse tree, after checking the limits on its size."""
        if self._depth == 0:
            self._work = 0
        self._depth += 1
        self._work += 1
        try:
            if self._depth > _NODES_PER_LEVEL * limits.MAX_TEXT_NESTING:
                raise too_deep(self.span(node))
            result: Formula = getattr(self, f"_{node.data}")(node, self.span(node))
        finally:
            self._depth -= 1
        if result.depth > _NODES_PER_LEVEL * limits.MAX_TEXT_NESTING:
            raise too_deep(self.span(node))
        if max(result.size, self._work) > limits.MAX_FORMULA_SIZE:
            raise Fault(f"a formula has more parts than the limit of {limits.MAX_FORMULA_SIZE}", self.span(node))
        return result

    def condition(self, node: Node) -> Formula:
        """Return a condition; a number counts as true unless it is 0."""
        return as_condition(self.formula(node))

    def _operands(self, node: Node) -> list[Formula]:
        return [self.formula(child) for child in subtrees(node)]

    # Numbers and names. Each method from here on is named after a rule of the grammar.

    def _number(self, node: Node, span: Span) -> Formula:
        whole, _, decimals = tokens(node)[0].partition(".")
        if len(whole + decimals) > _LONGEST_NUMBER:
            raise Fault(f"a number has more digits than the limit of {_LONGEST_NUMBER}", span)
        return number(QQ(int(whole + decimals)) / 10 ** len(decimals), span)

    def _name(self, node: Node, span: Span) -> Formula:
        name = tokens(node)[0].value
        if name in self.names:
            known = self.names[name]
            return replace(known, source=span) if known.kind is Kind.VARIABLE else known
        if name in self.definitions:
            self.used.add(name)
            return self.formula(self.definitions[name])
        if name in ("i", "I"):
            return self._square_root(number(-1), span)
        if name in GOLDEN_RATIO:
            return product(span, number(QQ(1) / 2), total(span, number(1), self._square_root(number(5), span)))
        raise Fault(f"{name} is not the variable of this equation, and no value is given for it", span)

    def _square_root(self, radicand: Formula, span: Span) -> Formula:
        value = rational_constant(radicand)
        if value is None:
            return Formula(Kind.POWER, (radicand, number(QQ(1) / 2)), span)
        if value.is_square():
            return number(value.sqrt(), span)
        self.radicands.add(value)
        if value.height() > _LARGEST_RADICAND or len(self.radicands) > _MOST_RADICANDS:
            raise Fault(f"the limit is {_MOST_RADICANDS} square roots, of numbers up to {_LARGEST_RADICAND}", span)
        return number(QQbar(value).sqrt(), span)

    def _cases(self, node: Node, span: Span) -> Formula:
        raise Fault("cases must be the whole right side of an equation", span)

    # Arithmetic.

    def _with_sign(self, sign: str, formula: Formula, source: Source) -> Formula:
        is_negative = sign in ("-", "∓" if self.upper_sign else "±")
        return product(source, number(-1), formula) if is_negative else formula

    def _bitwise(self, node: Node, span: Span) -> Formula:
        words = {token.lower() for token in tokens(node)}
        parts, bitwise = subtrees(node), [i for i, token in enumerate(tokens(node)) if token.type == "BITWISE"]
        if len(words) > 1 and len(bitwise) == 1:
            i, word = bitwise[0], tokens(node)[bitwise[0]]
            loose = f"({self.span(parts[0], parts[i])}) {word} ({self.span(parts[i + 1], parts[-1])})"
            near = self.span(parts[i], parts[i + 1])
            tight = f"{span.text[span.start : near.start]}({near}){span.text[near.end : span.end]}"
            raise Ambiguous(span, loose, tight)
        if len(words) > 1 or any(tokens(part, "MOD") for part in parts):
            raise Fault(f"{span} needs parentheses around the operands of XOR, AND and OR", span)
        return Formula(Kind.BITWISE, tuple(self._operands(node)), span, functions.BITWISE[words.pop()])

    def _check_remainder(self, start: Node, last: Node) -> None:
        """Refuse a ``mod`` in the last term of a sum, since it may be meant for all from the start."""
        if last.data == "term" and (word := tokens(last, "MOD")):
            first, middle, span = start.meta.start_pos, word[0].start_pos or 0, self.spelling.span
            near = f"{span(first, last.meta.start_pos)} ({self.span(last)})"
            raise Ambiguous(self.span(start, last), near, f"({span(first, middle)}) {span(middle, last.meta.end_pos)}")

    def _sum(self, node: Node, span: Span) -> Formula:
        if tokens(node, "BITWISE"):
            return self._bitwise(node, span)
        for part in subtrees(node)[1:]:
            self._check_remainder(node, part)
        first, *others = self._operands(node)
        signed = [self._with_sign(sign, x, x.source) for sign, x in zip(tokens(node), others)]
        return total(span, first, *signed)

    def _signed(self, node: Node, span: Span) -> Formula:
        (operand,) = self._operands(node)
        return self._with_sign(tokens(node)[0], operand, span)

    def _check_neighbours(self, node: Node, position: int, following: Formula) -> None:
        """Refuse an operator of a product if it is open how far the one before it reaches."""
        parts, operators = subtrees(node), tokens(node)
        operator, left, right = operators[position], _last_factor(parts[position]), parts[position + 1]
        before = operators[position - 1] if position else Token("TIMES", "*")
        juxtaposed, touching = operator.type == "JUXTAPOSED", operator == ""
        sign = "*" if juxtaposed else f" {operator} "
        # A value of a function cannot be in a denominator or an exponent, so there it has only one reading.
        is_plain = not following.has(Kind.UNKNOWN)
        both = f"{self.span(left)}{sign}{self.span(right)}"
        reaches_on = juxtaposed and is_plain and before.type in ("OVER", "QUOTIENT", "PERCENT")
        if reaches_on or (before.type == "MOD" and is_plain):
            head = f"{self.span(parts[0], parts[position - 1])} {before} "
            first = f"({head}{self.span(left)}){sign}{self.span(right)}"
            raise Ambiguous(self.span(parts[0], right), first, f"{head}({both})")
        if left.data not in ("logarithm", "subscript", "power") or not is_plain:
            return
        operand = subtrees(left)[-1]
        if left.data == "logarithm":
            is_open = _is_bare(left, "logarithm") and _last_factor(right).data != "logarithm"
        elif left.data == "subscript":
            is_open = _is_bare(left, "subscript") and touching and right.data == "name"
        else:
            # n^2(n + 1) is common, and nobody puts such a product into an exponent.
            is_square = operand.data == "number" and _last_factor(right).data != "name"
            is_open = _is_bare(left, "power") and touching and not is_square
        if is_open:
            head = str(self.spelling.span(left.meta.start_pos, operand.meta.start_pos))
            second = f"{head}({self.span(operand)}{sign}{self.span(right)})"
            raise Ambiguous(self.span(left, right), f"({self.span(left)}){sign}{self.span(right)}", second)

    def _term(self, node: Node, span: Span) -> Formula:
        parts = subtrees(node)
        first, *others = self._operands(node)
        factors = [first]
        for position, (operator, operand) in enumerate(zip(tokens(node), others)):
            self._check_neighbours(node, position, operand)
            source = self.span(parts[0], parts[position + 1])
            if operator.type in ("TIMES", "JUXTAPOSED"):
                factors.append(operand)
            elif operator.type == "OVER":
                factors.append(reciprocal(source, operand))
            elif operator.type == "QUOTIENT":
                factors = [rounded(Kind.FLOOR, product(source, *factors, reciprocal(source, operand)), source)]
            else:
                factors = [Formula(Kind.REMAINDER, (product(source, *factors), operand), source)]
        return factors[0] if len(factors) == 1 else product(span, *factors)

    def _power(self, node: Node, span: Span) -> Formula:
        base, exponent = subtrees(node)
        if _is_bare(base, "logarithm"):
            operand = subtrees(base)[0]
            inner = f"{tokens(base)[0]}({self.span(operand)}^{self.span(exponent)})"
            raise Ambiguous(span, f"({self.span(base)})^{self.span(exponent)}", inner)
        operands = self.formula(base), self._enclosed(exponent)
        if rational_constant(operands[1]) == QQ(1) / 2:
            return self._square_root(operands[0], span)
        return Formula(Kind.POWER, operands, span)

    def _floor(self, node: Node, span: Span) -> Formula:
        return rounded(Kind[node.data.upper()], self._operands(node)[0], span)

    _ceiling = _floor

    def _absolute(self, node: Node, span: Span) -> Formula:
        return Formula(Kind.ABSOLUTE, tuple(self._operands(node)), span)

    # Brackets and functions.

    def _group(self, node: Node, span: Span) -> Formula:
        operands, bracket = self._operands(node), tokens(node)[0]
        if len(operands) > 1:
            raise Fault("a list is not expected here", span)
        inner = operands[0]
        # LaTeX does not print a brace without a backslash.
        if bracket == "(" or (self.spelling.is_latex and str(span).startswith("{")) or not may_be_fractional(inner):
            return inner
        if bracket == "[" and self._brackets_round:
            return rounded(Kind.FLOOR, inner, span)
        inside = self.span(subtrees(node)[0])
        raise Ambiguous(span, f"{'floor' if bracket == '[' else 'frac'}({inside})", f"({inside})")

    def _arguments(self, node: Node) -> list[Formula]:
        """Return what the brackets of a function hold, or its one argument without brackets."""
        return self._operands(node) if node.data == "group" else [self.formula(node)]

    def _enclosed(self, node: Node) -> Formula:
        """Return an exponent, where braces are only LaTeX's."""
        is_braced = node.data == "group" and tokens(node)[0] == "{" and len(subtrees(node)) == 1
        return self.formula(subtrees(node)[0] if is_braced else node)

    def _logarithm(self, node: Node, span: Span) -> Formula:
        word, operand = tokens(node)[0].lower(), subtrees(node)[0]
        is_rounded = operand.data == "group" and tokens(operand)[0] == "[" and tokens(node)[0] != "Log"
        arguments = [self.formula(operand)] if is_rounded and len(subtrees(operand)) == 1 else self._arguments(operand)
        digits = re.search("[0-9]{1,9}", word)
        if digits and len(re.sub(r"\D", "", word)) > len(digits[0]):
            raise Fault("the base of the logarithm is too large", span)
        if len(arguments) == 1 and (digits or word in ("lg", "ld", "lb")):
            return functions.log_quotient(span, arguments[0], number(int(digits[0]) if digits else 2))
        if len(arguments) == 1:
            return Formula(Kind.LOG, tuple(arguments), span)
        if len(arguments) > 2 or word != "log":
            raise Fault("a logarithm has one argument and one base", span)
        # Sage writes log(n, 2), and Mathematica Log[2, n].
        first, second = arguments
        base_first = second.has(Kind.VARIABLE) or (not first.has(Kind.VARIABLE) and tokens(operand)[0] == "[")
        return (
            functions.log_quotient(span, second, first) if base_first else functions.log_quotient(span, first, second)
        )

    def _call(self, node: Node, span: Span) -> Formula:
        name, arguments = tokens(node)[0].value, self._arguments(subtrees(node)[0])
        if name.lower() == "sqrt" and len(arguments) == 1:
            return self._square_root(arguments[0], span)
        if name.lower() in functions.RESERVED:
            return functions.reserved_value(functions.RESERVED[name.lower()], arguments, span)
        if name in self.unknown or name in self.given:
            if len(arguments) != 1:
                raise Fault(f"{span} must have exactly one argument", span)
            kind = Kind.UNKNOWN if name in self.unknown else Kind.GIVEN
            return Formula(kind, tuple(arguments), span, self.unknown.get(name, name))
        if name in functions.DELTAS:
            return functions.reserved_value("kronecker_delta", arguments, span)
        if functions.is_known(name):
            return functions.known_value(name, arguments, span)
        if name in functions.ORDERS:
            raise Fault(f"{span} is only an order of growth, but a sequence needs the exact toll", span)
        raise Fault(f"no recurrence is given for {name}: add one, or pass sequences={{{name!r}: ...}}", span)

    _subscript = _call

    # Sums and products over a range.

    def _bound(self, node: Node, is_strict: bool, is_upper: bool) -> Formula:
        """Return the last integer up to a bound, or the first from it on."""
        bound, span = self._enclosed(node), self.span(node)
        if (value := rational_constant(bound)) is not None:
            bound = number(value.floor() if is_upper != is_strict else value.ceil(), span)
        else:
            bound = rounded(Kind.FLOOR if is_upper != is_strict else Kind.CEILING, bound, span)
        return total(span, bound, number(-1 if is_upper else 1)) if is_strict else bound

    def _big(self, node: Node, span: Span) -> Formula:
        name, ends, term = range_of(node)
        if name is None:
            raise Fault("the range must be like k = 1..n, 0 <= k < n or k >= 0", self.span(subtrees(node)[0]))
        if node.data == "big":
            self._check_remainder(node, term)
        if str(self.span(ends[-1][0])).strip("{}\\+ ").lower() in (*INFINITY, "∞") and len(ends) == 2:
            ends = ends[:1]
        bounds = [self._bound(end, is_strict, bool(position)) for position, (end, is_strict) in enumerate(ends)]
        outer, index, kind = self.names, object(), functions.BIG[tokens(node)[0].lower()]
        self.names = outer | {name: Formula(Kind.INDEX, (), name, index)}
        try:
            self.names |= {short: self.formula(long) for short, long in abbreviation(node).items()}
            body = self.formula(term)
        finally:
            self.names = outer
        low, high, *_ = *map(rational_constant, bounds), None
        if low is None or high is None or high - low >= _FEW_TERMS:
            return Formula(kind, (body, *bounds), span, index)
        limits.integer(body.size * int(high - low), "the number of parts of a formula", most=limits.MAX_FORMULA_SIZE)
        terms = [body.at(number(k), index) for k in range(int(low), int(high) + 1)]
        return total(span, *terms) if kind is Kind.SUM_OVER else product(span, *terms)

    _big_call = _big

    def _interval(self, node: Node, span: Span) -> Formula:
        raise Fault("a range is not expected here", span)

    # Conditions.

    def _choice(self, node: Node, span: Span) -> Formula:
        first, condition, second = self._operands(node)
        return functions.chosen(span, condition, first, second)

    def _conjunction(self, node: Node, span: Span) -> Formula:
        return conjunction(span, *map(as_condition, self._operands(node)))

    def _disjunction(self, node: Node, span: Span) -> Formula:
        return disjunction(span, *map(as_condition, self._operands(node)))

    def _negation(self, node: Node, span: Span) -> Formula:
        return as_condition(self._operands(node)[0]).under(Kind.NOT)

    @staticmethod
    def _unless_negated(node: Node, condition: Formula) -> Formula:
        return condition.under(Kind.NOT) if tokens(node, "NOT") else condition

    def _multiple(self, node: Node, span: Span) -> Formula:
        multiple, divisor = self._operands(node)[:: 1 if node.data == "multiple" else -1]
        return self._unless_negated(node, is_multiple(span, multiple, divisor))

    _divides = _multiple

    def _properties(self, node: Node, subject: Formula, span: Span) -> Formula:
        """Return the condition that the subject has all the properties that a node names."""
        tests = {
            "even": is_multiple(span, subject, 2),
            "odd": is_multiple(span, subject + 1, 2),
            "positive": compared(span, subject, ">", 0),
            "nonnegative": compared(span, subject, ">=", 0),
            "nonzero": compared(span, subject, "!=", 0),
        }
        return conjunction(span, *(tests[word.lower().replace("-", "")] for word in tokens(node, "PROPERTY")))

    def _has_property(self, node: Node, span: Span) -> Formula:
        subject, *bound = self._operands(node)
        relations = [compared(span, subject, relation, bound[0]) for relation in tokens(node, "RELATION")]
        return conjunction(span, self._unless_negated(node, self._properties(node, subject, span)), *relations)

    def _with_property(self, node: Node, span: Span) -> Formula:
        (inner,) = subtrees(node)
        if not is_test(inner):
            return self._properties(node, self.formula(inner), span)
        subject = next((part for part in subtrees(inner) if names_in(part)), inner)
        return conjunction(span, self._properties(node, self.formula(subject), span), self.formula(inner))

    def _among(self, node: Node, subject: Formula, elements: list[Formula], modulus: Formula | None) -> Formula:
        """Return the condition that the subject is one of the elements, of which dots may stand for some."""
        span = self.span(node)
        if dots := tokens(node, "ELLIPSIS"):
            # The dots must follow two consecutive integers, and stand last or before the last element.
            values = [value for value in map(rational_constant, elements) if value is not None]
            after = [child for child in subtrees(node) if child.meta.start_pos > (dots[0].start_pos or 0)]
            leading = values[: len(values) - len(after)]
            is_run = len(values) == len(elements) and all(a + 1 == b for a, b in zip(leading, leading[1:]))
            if not is_run or len(dots) > 1 or len(after) > 1 or not leading or modulus:
                raise Fault("dots can only continue consecutive integers", span)
            upper = [compared(span, subject, "<=", elements[-1])] if after else []
            return conjunction(span, compared(span, subject, ">=", elements[0]), *upper)
        if modulus is None:
            return disjunction(span, *(compared(span, subject, "=", element) for element in elements))
        differences = (subject - element for element in elements)
        return disjunction(span, *(is_multiple(span, difference, modulus) for difference in differences))

    def _member(self, node: Node, span: Span) -> Formula:
        subject, *elements = self._operands(node)
        return self._unless_negated(node, self._among(node, subject, elements, None))

    def _comparison(self, node: Node, span: Span) -> Formula:
        parts, relations = subtrees(node), tokens(node, "RELATION")
        last, modulus = parts[-1], None
        is_equality = len(relations) == 1 and relations[0] in (*EQUALS, "!=", "<>")
        if last.data == "modulus":
            modulus, parts = self.formula(subtrees(last)[0]), parts[:-1]
        elif is_equality and last.data == "term" and tokens(last)[-1].type == "MOD" and len(tokens(last)) == 1:
            # "n = 1 mod 4" is a congruence, but "1 = n mod 4" names a remainder.
            residue, divisor = subtrees(last)
            if not names_in(residue) or names_in(parts[0]):
                modulus, parts = self.formula(divisor), [*parts[:-1], residue]
        operands = [self.formula(part) for part in parts]
        if is_equality:
            result = self._among(node, operands[0], operands[1:], modulus)
            return result if relations[0] in EQUALS else result.under(Kind.NOT)
        if modulus or len(operands) != len(relations) + 1 or tokens(node, "ELLIPSIS"):
            raise Fault("a list or a modulus can only follow one equals sign", span)
        links = zip(operands, relations, operands[1:])
        return conjunction(span, *(compared(span, left, relation, right) for left, relation, right in links))
