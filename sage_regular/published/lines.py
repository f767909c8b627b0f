"""From a published text to its identities, which may define a sequence or claim something about it.

See "Chains and indices" in doc/notation.rst.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from lark import Token, Tree
from sage.rings.rational_field import QQ

from ..inputs.recurrences.faults import Fault, Source, quoting
from ..inputs.recurrences.formula import (
    Formula,
    Kind,
    conjunction,
    is_multiple,
    negation,
    number,
    product,
    total,
)
from ..inputs.recurrences.formula import variable as variable_formula
from ..inputs.recurrences.pointwise import Pointwise
from ..inputs.recurrences.rules import left_side, without_base
from ..inputs.recurrences.summands import Affine
from ..inputs.recurrences.text.formulas import compared
from ..inputs.recurrences.text.reader import Binder, check_range
from ..inputs.recurrences.text.spelling import Spelling
from ..inputs.recurrences.text.statements import Node, Statement, Statements, function_of, is_equation, subtrees, tokens
from ..inputs.recurrences.text.tokens import parse
from ..support import limits
from . import prose
from .blocks import Regular
from .evaluator import Evaluator, is_elementary
from .notation import GOLDEN_RATIO, PublishedTranslator, difference, free_names, is_known, mark_bitwise, mark_sums
from .sums import CONSTANT, N, evaluate_sum, monomials


@dataclass(frozen=True, eq=False)
class Identity:
    """``left`` equals ``right`` at each `n \\ge 0` that meets the condition."""

    left: Formula
    right: Formula
    condition: Formula
    source: Source
    variable: str
    otherwise: bool
    states_range: bool

    @property
    def function(self) -> str | None:
        """The unknown function, if the left side is one of its values."""
        return self.left.value if self.left.kind is Kind.UNKNOWN else None

    @property
    def index(self) -> Affine | None:
        """The argument on the left side, if it is `an + b` with a positive `a`."""
        with suppress(ValueError):
            return left_side(self.left, self.variable) if self.function else None
        return None

    @property
    def place(self) -> int | None:
        """The argument on the left side, if it is a number."""
        is_fixed = self.function and is_elementary(self.left.operands[0]) and not self.left.has(Kind.VARIABLE)
        return Pointwise(0, {}).integer(self.left.operands[0], "the argument") if is_fixed else None

    @property
    def is_base_case(self) -> bool:
        """Whether the condition is plainly false for all large `n`."""
        with suppress(ValueError):
            return is_elementary(self.condition) and not without_base(self.variable).polynomial(self.condition)
        return False

    def nodes(self) -> Iterator[Formula]:
        """Yield all parts of its formulas."""
        return (node for formula in (self.left, self.right, self.condition) for node in formula.nodes())

    def seen_from(self, argument: Formula) -> tuple[Formula, Formula]:
        """Return the condition that the left side is the value at an argument, and the right side there."""
        index, source = self.index, self.source
        assert index is not None
        if index == Affine(1, 0):
            return self.condition.at(argument), self.right.at(argument)
        multiple = total(source, argument, number(-index.shift))
        n = Formula(Kind.FLOOR, (product(source, number(QQ(1) / index.factor), multiple),), source)
        fits = is_multiple(source, multiple, number(index.factor)), compared(source, multiple, ">=", number(0))
        return conjunction(source, *fits, self.condition.at(n)), self.right.at(n)


def with_precedence(identities: list[Identity], thereafter: bool = False) -> list[Identity]:
    """Return the identities, with conditions that also say where they give way to initial values and other cases."""
    result = []
    for position, identity in enumerate(identities):
        source, conditions = identity.source, [identity.condition]
        if identity.otherwise and not identity.index:
            raise Fault("after 'otherwise' the left side must be one value, such as a(2n)", source)
        if identity.index:
            argument, yields = identity.left.operands[0], thereafter or not identity.states_range
            others = [other for other in identities if other is not identity and other.function == identity.function]
            places = [other.place for other in others if other.place is not None]
            if places and (yields or identity.otherwise):
                conditions += [compared(source, argument, "!=", number(place)) for place in places]
                # A sequence whose first value is at 1 has no equation at 0.
                conditions += [compared(source, argument, ">", number(0))] * (min(places) == 1)
            for other in others:
                is_first = identity.otherwise or (yields and other.is_base_case and not identity.is_base_case)
                is_earlier_case = identity.otherwise and other in identities[:position] and other.source != source
                if is_first and other.index and (is_earlier_case or not other.otherwise):
                    conditions.append(negation(other.seen_from(argument)[0]))
        result.append(replace(identity, condition=conjunction(source, *conditions)))
    return result


class _Statements(Statements):
    """Also takes chains, any left side, and conditions on known sequences; ``is_own`` tells the unknown ones."""

    def __init__(self, spelling: Spelling, tree: Node, is_own: Callable[[str], bool]) -> None:
        self._is_own, self._in_condition = is_own, False
        super().__init__(spelling, tree)

    def _is_unknown(self, node: Node) -> bool:
        name = function_of(node)
        return bool(name) and (self._is_own(name) or not self._in_condition)

    def _is_identity(self, claim: Node) -> bool:
        is_about_own = is_equation(claim) and any(self._is_own(function_of(node)) for node in claim.iter_subtrees())
        left = subtrees(claim)[0] if is_about_own else claim
        # Nobody means a product by a_2n.
        is_unclear = left.data == "term" and subtrees(left)[0].data == "subscript" and tokens(left)[0] == ""
        return is_about_own and not is_unclear and not self._is_defined(left)

    def _read(self, tree: Node) -> None:
        for claim in filter(self._is_identity, subtrees(tree)):
            self._variables.update(free_names(subtrees(claim)[0]))
        super()._read(tree)

    def _read_claim(self, claim: Node, gap: list[Token]) -> None:
        kinds, parts = {token.type for token in gap}, subtrees(claim)
        self._in_condition = "IF" in kinds or (self._in_condition and bool(kinds) and kinds <= {"AND", "OR"})
        if not self._is_identity(claim) or not kinds.isdisjoint(("IF", "OR")):
            if self._in_condition and is_equation(claim) and function_of(parts[0]):
                return self._read_condition(claim, kinds, self._distance(gap))
            if is_equation(claim) and function_of(parts[0]):
                raise self._fault(f"this equation for {function_of(parts[0])} has no unknown sequence", claim)
            return super()._read_claim(claim, gap)
        self._in_condition = False
        is_congruence = "mod" in self.spelling.plain[claim.meta.start_pos : claim.meta.end_pos] and re.search(
            r"≡|equiv|==|congruent", str(self.spelling.span(claim.meta.start_pos, parts[1].meta.start_pos))
        )
        if len(tokens(claim)) != len(parts) - 1 or is_congruence:
            raise self._fault("a list or a congruence is no equation", claim)
        if not free_names(parts[0]) and not function_of(parts[0]):
            parts.reverse()
        count = next((i for i, part in enumerate(parts[:-1]) if not self._is_own(function_of(part))), len(parts) - 1)
        lefts, rights = parts[: max(count, 1)], parts[max(count, 1) :]
        right = rights[0] if len(rights) == 1 else Node("chain", [*rights], claim.meta)
        self._items.append(Statement(lefts, right, claim, self._distance(gap)))


def _at_most_zero(condition: Formula) -> Iterator[Formula]:
    """Yield some formulas that are at most 0 wherever the condition holds."""
    if condition.kind is Kind.ALL:
        yield from (formula for part in condition.operands for formula in _at_most_zero(part))
    if condition.kind in (Kind.LESS, Kind.EQUAL):
        yield difference(*condition.operands)
    if condition.kind is Kind.EQUAL:
        yield difference(*reversed(condition.operands))
    if condition.kind is Kind.NOT and condition.operands[0].kind is Kind.LESS:
        yield difference(*reversed(condition.operands[0].operands))


def _distances(condition: Formula, index: object, base: int) -> range:
    """Return all by which `k` can exceed the number of digits of `n`, or none if the condition does not bound that."""
    place, least, most = (0, 0, QQ(base)), [], []
    for formula in _at_most_zero(condition):
        if (terms := monomials(formula, index)) and N in terms and set(terms) <= {N, place, CONSTANT}:
            # The variable is compared with c q^k + d.
            c, d = (-terms.get(key, 0) / terms[N] for key in (place, CONSTANT))
            if c > 0 and terms[N] > 0:
                least.append(-(c + max(d, 0)).ceil().ndigits(base))
            elif c > 0:
                most.append((max(1, -d) / c).ceil().ndigits(base) - 1)
    distances = range(max(least), min(most) + 1) if least and most else range(0)
    limits.integer(len(distances), "the number of exponents for one index", most=limits.MAX_READINGS)
    return distances


class _Binder(Binder):
    """Also takes indices such as `2^k + j`: the index becomes the variable, and `k` and `j` formulas in it.

    ``implied`` has the conditions that this adds, and ``is_at_variable`` tells whether the left side was rewritten.
    """

    translator: PublishedTranslator
    implied: list[Formula]
    is_at_variable: bool

    def _bindings(self, left: Node, names: list[str], conditions: list[Node]) -> Iterator[tuple[str, list[Node]]]:
        self.implied, self.is_at_variable = [], False
        names = self._free(left)
        powers = [
            (int(digits), free[0])
            for node in (*subtrees(left)[: bool(function_of(left))], *conditions)
            for part in node.find_data("power")
            if (digits := str(self.translator.span(subtrees(part)[0]))).isdecimal()
            and len(digits) < 5
            and int(digits) > 1
            if len(free := self._free(subtrees(part)[1])) == 1 and (node not in conditions or free != names)
        ]
        if not powers:
            yield from super()._bindings(left, names, conditions)
            return
        base, exponent = powers[0]
        index, name = None, "n" if exponent in names else names[0] if names else ""
        if exponent in names:
            index, self.is_at_variable = subtrees(subtrees(left)[0])[0], True
        for condition in conditions if index is None else []:
            sides = subtrees(condition)
            if is_equation(condition) and len(tokens(condition)) == len(sides) - 1 == 1 and sides[0].data == "name":
                index, conditions = sides[1], [other for other in conditions if other is not condition]
                if self._free(sides[0]) != names:
                    raise Fault("only the variable can be split, as in n = 2^k + j", self.translator.span(condition))
                break
        conditions = [condition for condition in conditions if not self._says_positive(condition, index)]
        for way in self._splittings(base, exponent, index, name, conditions):
            self.translator.names, self.implied = way
            yield name, conditions

    def _says_positive(self, condition: Node, index: Node | None) -> bool:
        """Tell whether a condition only says that the factor of `(2j - 1) 2^k` or `(2j + 1) 2^k` is positive."""
        odd = re.search(r"\(2\*?(\w)([-+])1\)", str(self.translator.span(index)).replace(" ", "")) if index else None
        bounds = {"-": (">=1", "≥1", ">0"), "+": (">=0", "≥0")}[odd[2]] if odd else ()
        return any(odd and str(self.translator.span(condition)).replace(" ", "") == odd[1] + x for x in bounds)

    def _free(self, node: Node) -> list[str]:
        return [name for name in free_names(node) if name not in (*self.translator.definitions, *GOLDEN_RATIO)]

    def _splittings(
        self, base: int, exponent: str, index: Node | None, name: str, conditions: list[Node]
    ) -> list[tuple[dict[str, Formula], list[Formula]]]:
        """Return the names and the implied conditions for each way to write the variable as the index."""
        translator, n = self.translator, variable_formula(name)
        span = translator.span(index or conditions[0])
        rest = [other for other in self._free(index) if other != exponent] if index else []
        translator.names = dict.fromkeys(rest, n) | {exponent: Formula(Kind.INDEX, (), exponent, self)}
        terms = monomials(translator.formula(index), self) if index else {}
        outer, place, scaled = {} if self.is_at_variable else {name: n}, (0, 0, base), (1, 0, base)
        refusal = Fault(f"the index {span} must be like 2^k + j with a range such as 0 <= j < 2^k, or (2j+1) 2^k", span)
        if terms is None or len(rest) > 1 or set(rest) & set(outer):
            raise refusal
        if base == terms.get(scaled) == 2 and set(terms) == {place, scaled} and terms[place] in (1, -1):
            k = translator.digit_function("valuation", 2, n, span)
            odd = product(span, n, Formula(Kind.POWER, (number(QQ(1) / 2), k), span))
            j = product(span, number(QQ(1) / 2), total(span, odd, number(-terms[place])))
            return [(outer | {exponent: k, rest[0]: j}, [compared(span, n, ">", number(0))])]
        if not set(terms) <= {place, N, CONSTANT} or terms.get(N, 0) not in ((1, -1) if rest else (0,)):
            raise refusal

        def way(k: Formula) -> Formula:
            """Set the names for an exponent; return the condition that the variable is the index, with `k \\ge 0`."""
            leading = product(span, number(terms.get(place, 0)), Formula(Kind.POWER, (number(base), k), span))
            j = difference(n, total(span, leading, number(terms.get(CONSTANT, 0))))
            translator.names = outer | {exponent: k} | dict.fromkeys(rest, product(span, number(terms.get(N, 1)), j))
            is_index = [compared(span, j, "=", number(0))] * (bool(index) > len(rest))
            if rest and any(value.denominator() > 1 for value in terms.values()):
                # In 2^(k-1) + j, the rest is no integer for k = 0.
                is_index.append(compared(span, Formula(Kind.FLOOR, (j,), span), "=", j))
            return conjunction(span, compared(span, k, ">=", number(0)), *is_index)

        free = way(Formula(Kind.INDEX, (), exponent, self))
        distances = _distances(conjunction(span, free, *map(translator.condition, conditions)), self, base)
        length, ways = translator.digit_function("bitlength", base, n, span), []
        evaluator = Evaluator(base, translator.values, evaluate_sum)
        for distance in distances:
            implied = way(total(span, length, number(distance)))
            if not evaluator.holds(conjunction(span, implied, *map(translator.condition, conditions))).is_zero():
                ways.append((translator.names, [implied]))
        if not ways:
            raise refusal
        return ways


class Line:
    """A text that has been parsed. ``functions`` lists the unknown ones, and ``links`` counts its longest chain."""

    def __init__(
        self, text: str, given: Mapping[str, Regular], offset: int, name: str | None, aliases: Collection[str]
    ) -> None:
        spelling = Spelling(text, prose.rewritings(text[: limits.MAX_TEXT_LENGTH], offset))
        tree = parse(spelling, (mark_sums, mark_bitwise))
        self.is_series = prose.names_generating_function(text)
        heads = [
            (function_of(part), isinstance(before, Token) and before.type in ("IF", "AND", "OR"))
            for before, claim in zip([None, *tree.children], tree.children)
            if isinstance(claim, Tree) and is_equation(claim)
            for part in subtrees(claim)[:1]
        ]
        called = [function_of(node) for node in tree.iter_subtrees_topdown() if function_of(node)]
        # An equation can give wt another meaning, but not a number of the OEIS; in a condition it does neither.
        own = [f for f, may_ask in heads if f and not re.fullmatch(r"A\d{6}", f) and not (may_ask and is_known(f))]
        own += [f for f in called if f == name or not (is_known(f) or f in ("O", "o", "Θ", "Theta", "delta", "δ"))][:1]
        own += [name] if name and (name in called or set(aliases) & set(called)) else []
        own += [
            function_of(part)
            for claim in filter(is_equation, subtrees(tree))
            for part in subtrees(claim)[1:-1]
            if function_of(part) and not is_known(function_of(part))
        ]
        self.functions = [f for f in dict.fromkeys(own) if f not in given]
        self._parsed = _Statements(spelling, tree, {*self.functions, *aliases}.__contains__)
        named = dict.fromkeys(aliases, name or "a")
        self.translator = PublishedTranslator(spelling, tree, self._parsed.definitions, self.functions, given, named)
        chains = [statement.right for statement in self._parsed.statements if statement.right.data == "chain"]
        self.links = max((len(chain.children) for chain in chains), default=1)
        counts = [[len(statement.conditions) for statement in self._parsed.reading(wide)] for wide in (True, False)]
        #: Whether the lower bounds reach through their sentence, in each reading.
        self.scopes = [False] if counts[0] == counts[1] else [True, False]

    def identities(self, link: int, wide: bool) -> list[Identity]:
        """Return the identities, with one link of each chain."""
        translator, binder, result, size = self.translator, _Binder(self.translator), [], 0
        for statement in self._parsed.reading(wide):
            if statement.right.data == "chain":
                rights = subtrees(statement.right)
                statement = replace(statement, right=rights[min(link, len(rights) - 1)])
            source = translator.span(statement.claim)
            for node, name, nodes in binder.equations(statement):
                with quoting(source):
                    left, right = translator.formula(node), translator.formula(statement.right)
                    stated = conjunction(source, *map(translator.condition, nodes))
                if binder.is_at_variable:
                    if left.kind not in (Kind.UNKNOWN, Kind.GIVEN):
                        raise Fault(f"{left} is not one value of a sequence", left.source)
                    left = Formula(left.kind, (variable_formula(name),), left.source, left.value)
                condition = conjunction(source, *binder.implied, stated)
                result.append(
                    Identity(left, right, condition, source, name, statement.otherwise, stated.has(Kind.LESS))
                )
                if (index := result[-1].index) and is_elementary(stated):
                    check_range(index, stated, name, source, range(index.shift))
                size += left.size + right.size + condition.size
                limits.integer(size, "the number of parts of all formulas", most=10 * limits.MAX_FORMULA_SIZE)
        if not result:
            raise ValueError("the text has no equation with a variable, such as a(2n) = a(n)")
        for name, definition in self._parsed.definitions.items():
            if name not in translator.used and self.links == 1:
                raise Fault(f"{name} is no variable of an equation, and is not used", translator.span(definition))
        return result
