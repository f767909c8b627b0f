"""From a text to rules, and to the base and the ring that they need.

See doc/notation.rst.
"""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from math import factorial, gcd

from sage.rings.integer_ring import ZZ
from sage.structure.parent import Parent

from ....support import limits
from ..faults import Fault, Source, quoting
from ..formula import Formula, Function, Kind, conjunction, number, variable
from ..pointwise import Pointwise, Undefined
from ..rules import Recurrence, Rule, initial_value, left_side, without_base
from ..solution import Contradiction, Scope, Solution
from ..solver import solve
from ..summands import Affine, Known, is_power
from .formulas import Translator
from .rows import EQUALS
from .spelling import Span, Spelling
from .statements import Node, Statement, Statements, names_in, subtrees, tokens
from .tokens import parse

# The r of "a(3n + r) = ... for r = 0, 1, 2" is sought up to this size.
_LARGEST_DIGIT = 256


def check_range(index: Affine, condition: Formula, name: str, source: Source, places: Container[int]) -> None:
    """Refuse a range that starts at a negative `n` at which the index is one of the places: no rule is used there."""
    for n in range(-min(index.shift // index.factor, limits.MAX_EXCEPTION), 0):
        with suppress(Undefined):
            is_meant = index.factor * n + index.shift in places and Pointwise(n, {}).holds(condition)
            # A residue class, or a range without a lower bound, also holds far below.
            if is_meant and not Pointwise(n - factorial(100), {}).holds(condition):
                raise Fault(f"the range includes {name} = {n}: shift it to start at {name} >= 0", source)


@contextmanager
def pointing() -> Iterator[None]:
    """Let an error show its place in the text, and be the plain ``ValueError`` that users are promised."""
    try:
        yield
    except Fault as error:
        pointer = f"\n{error.source.pointer()}" if isinstance(error.source, Span) else ""
        raise ValueError(f"{error}{pointer}") from None


def _has_two_signs(node: Node) -> bool:
    return any(sign in "±∓" for part in node.iter_subtrees() for sign in tokens(part, "SIGN"))


class Binder:
    """Finds the equations that one statement stands for."""

    def __init__(self, translator: Translator) -> None:
        self.translator = translator

    def equations(self, statement: Statement) -> Iterator[tuple[Node, str, list[Node]]]:
        """Set the translator's names and signs for each equation; yield its left side, variable and conditions."""
        # In Mathematica's a[n] := a[n] = ..., the left side is there twice.
        for left in dict.fromkeys(statement.lefts):
            nodes = [left, statement.right, *statement.conditions]
            for upper_sign in (True, False) if any(map(_has_two_signs, nodes)) else (True,):
                self.translator.upper_sign = upper_sign
                for name, conditions in self._bindings(left, names_in(left), statement.conditions):
                    yield left, name, conditions

    def _bindings(self, left: Node, names: list[str], conditions: list[Node]) -> Iterator[tuple[str, list[Node]]]:
        """Set the translator's names for each rule that a left side stands for; yield its variable and conditions."""
        translator = self.translator
        if len(names) == 2:
            for digit, name in (names, names[::-1]):
                own = [condition for condition in conditions if names_in(condition) == [digit]]
                if values := self._digit_values(digit, own):
                    for value in values:
                        translator.names = {name: variable(name), digit: number(value, digit)}
                        yield name, [condition for condition in conditions if names_in(condition) != [digit]]
                    return
        if len(names) > 1:
            raise Fault(
                "the left side has several variables: all but one need a list of values, as in 'for r = 0, 1, 2'",
                translator.span(left),
            )
        translator.names = {name: variable(name) for name in names}
        for condition in conditions if names else []:
            # "If n = 2m + 1" makes m the variable.
            sides, others = subtrees(condition), set(names_in(condition)) - {*names, *translator.definitions}
            is_equation = condition.data == "comparison" and len(sides) == 2 and tokens(condition)[0] in EQUALS
            if is_equation and len(others) == 1 and sides[0].data == "name" and names_in(sides[0]) == names:
                name = others.pop()
                translator.names = {name: variable(name)}
                translator.names[names[0]] = translator.formula(sides[1])
                yield name, [other for other in conditions if other is not condition]
                return
        yield (names[0], conditions) if names else ("n", [])

    def _digit_values(self, name: str, conditions: list[Node]) -> list[int]:
        """Return the integers that meet the conditions, if they are few; negative ones need a lower bound."""
        self.translator.names = {name: variable(name)}
        condition = conjunction(name, *map(self.translator.condition, conditions))
        reader = without_base(name)
        if reader.polynomial(condition):
            return []
        limits.integer(reader.start - 1, f"the largest {name}", most=_LARGEST_DIGIT)
        values = [i for i in range(-_LARGEST_DIGIT, reader.start) if Pointwise(i, {}).holds(condition)]
        # Without a lower bound, as in "r < 3", the condition also holds far below 0.
        is_unbounded = bool(values) and values[0] < -_LARGEST_DIGIT // 2
        return [i for i in values if i >= 0 or not is_unbounded]


def base_of(moduli: Iterable[int]) -> int:
    """Return the largest base of which all moduli are powers; those that do not fit are refused later."""
    moduli = [modulus for modulus in moduli if 1 < modulus <= limits.MAX_MODULUS]
    if not moduli:
        return 2
    root = int(ZZ(moduli[0]).perfect_power()[0])
    exponent = gcd(*(int(ZZ(modulus).exact_log(root)) for modulus in moduli if is_power(modulus, root)))
    return int(limits.base(root**exponent))


def _solved(base: int, ring: Parent, recurrence: Recurrence, scope: Scope) -> Solution:
    """Solve a recurrence, but leave no value open that its text means to give."""
    solution = solve(base, ring, recurrence, scope)
    for rule in recurrence.rules:
        places = {n for function, n in solution.values.lacks if function == rule.function}
        check_range(rule.left, rule.condition, rule.variable, rule.source, places)
    return solution


class Text:
    """A text that has been read; ``given`` has the names that stand for given sequences.

    ``functions`` lists those that it defines, in their order. ``readings`` has the recurrence with the wide scope of
    its lower bounds, and then, if that differs, with the narrow scope.
    """

    def __init__(self, text: str, given: Collection[str]) -> None:
        spelling = Spelling(text)
        tree = parse(spelling)
        parsed = Statements(spelling, tree)
        lefts = [left for statement in parsed.statements for left in statement.lefts]
        self.functions = list(dict.fromkeys(tokens(left)[0].value for left in lefts))
        self._translator = Translator(spelling, tree, parsed.definitions, self.functions, given)
        for left in lefts:
            if (name := tokens(left)[0].value) in given:
                raise Fault(f"{name} is given in sequences, so it cannot have an equation", self._translator.span(left))
        wide, narrow = parsed.reading(wide=True), parsed.reading(wide=False)
        self.readings = [self._recurrence(narrow)]
        if [len(statement.conditions) for statement in wide] != [len(statement.conditions) for statement in narrow]:
            # A bound on n cannot reach an equation in m.
            with suppress(Fault):
                self.readings.insert(0, self._recurrence(wide))
        self.field = self._translator.field()
        if not self.readings[0].rules:
            raise ValueError("the text has no equation with a variable, such as a(2n) = a(n)")
        for name, definition in parsed.definitions.items():
            if name not in self._translator.used:
                raise Fault(f"{name} is no variable of an equation, and is not used", self._translator.span(definition))

    def _recurrence(self, statements: list[Statement]) -> Recurrence:
        recurrence, size = Recurrence(), 0
        for statement in statements:
            for left, name, conditions in Binder(self._translator).equations(statement):
                size += self._add(recurrence, statement, left, name, conditions)
                limits.integer(size, "the number of parts of all formulas", most=10 * limits.MAX_FORMULA_SIZE)
        return recurrence

    def _add(self, recurrence: Recurrence, statement: Statement, left: Node, name: str, conditions: list[Node]) -> int:
        """Add one rule or initial value, with the translator's present names; return its size."""
        translator = self._translator
        source = translator.span(statement.claim)
        with quoting(source):
            call, right = translator.formula(left), translator.formula(statement.right)
            condition = conjunction(source, *map(translator.condition, conditions))
            if call.has(Kind.VARIABLE):
                rule = Rule(call.value, left_side(call, name), right, source, name, condition, statement.otherwise)
                recurrence.rules.append(rule)
            else:
                recurrence.initial_values.append(initial_value(call, right, source))
        return call.size + right.size + condition.size

    def _needed_by(self, function: Function) -> set[Function]:
        """Return a function and all that its equations lead to."""
        uses: dict[Function, set[Function]] = {name: set() for name in self.functions}
        for rule in self.readings[0].rules:
            uses[rule.function].update(node.value for node in rule.right.nodes() if node.kind is Kind.UNKNOWN)
        needed = [function]
        for name in needed:  # The list grows meanwhile.
            needed += uses[name].difference(needed)
        return set(needed)

    def served_by(self, function: str) -> list[str]:
        """Return the functions that need this one, and that it does not need."""
        own = self._needed_by(function)
        return [name for name in self.functions if name not in own and function in self._needed_by(name)]

    def _moduli(self) -> Iterator[int]:
        """Yield the numbers that have to be powers of the base: first those of arguments, then of logarithms."""
        rules = self.readings[0].rules
        yield from (rule.left.factor for rule in rules)
        nodes: list[tuple[Rule, Formula]] = [(rule, node) for rule in rules for node in rule.right.nodes()]
        for rule, node in nodes:
            if node.kind in (Kind.UNKNOWN, Kind.GIVEN):
                with quoting(rule.source):
                    slope = without_base(rule.variable).linear(node.operands[0]).slope
                yield int(slope.denominator())
                if node.kind is Kind.UNKNOWN:
                    yield int(slope.numerator())
        logarithms = (Kind.FLOOR_LOG, Kind.CEILING_LOG)
        yield from (node.value for _, node in nodes if node.kind in logarithms and node.has(Kind.VARIABLE))

    def base(self) -> int:
        """Return the base that the text needs."""
        return base_of(self._moduli())

    def solution(self, base: int, ring: Parent, sequences: Mapping[Function, Known], scope: Scope) -> Solution:
        """Solve the first reading, or the second if the first leaves values undefined."""
        for reading in self.readings:
            reading.sequences = sequences
        if len(self.readings) > 1:
            try:
                return _solved(base, ring, self.readings[0], scope)
            except Contradiction:
                raise
            except Fault:
                pass
        return _solved(base, ring, self.readings[-1], scope)
