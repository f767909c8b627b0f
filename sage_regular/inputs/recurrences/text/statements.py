"""Decide which conditions belong to which equation.

See "Conditions and cases" in doc/notation.rst.
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field, replace

from lark import Token, Tree
from lark.tree import Meta

from ..faults import Fault
from .spelling import Span, Spelling
from .trees import Node, free_names, function_of, is_equation, is_test, names_in, span_of, subtrees, tokens

# How far apart two claims stand. A condition belongs to the nearer equation.
_LEADS_TO, _TOUCHING, _COMMA, _STOP, _SENTENCE = range(-1, 4)
_DISTANCES = {"COMMA": _COMMA, "AND": _COMMA, "OR": _COMMA, "WITH": _COMMA, "THEN": _COMMA}
_DISTANCES |= {"SEMICOLON": _STOP, "NEWLINE": _STOP, "PERIOD": _SENTENCE}


def _is_lower_bound(node: Node) -> bool:
    """Tell whether a condition says only that the variable is large enough."""
    parts = subtrees(node)
    if node.data == "group" and len(parts) == 1:
        return _is_lower_bound(parts[0])
    if node.data in ("has_property", "with_property"):
        words = [word.lower() for word in tokens(node)]
        return parts[0].data == "name" and words in (["positive"], ["nonnegative"], ["non-negative"])
    if node.data == "comparison" and len(parts) == 2:
        relation, shape = tokens(node)[0], [part.data for part in parts]
        return (relation in (">", ">=") and shape == ["name", "number"]) or (
            relation in ("<", "<=") and shape == ["number", "name"]
        )
    return node.data == "comparison" and tokens(node, "ELLIPSIS") == node.children[-1:]


def _joined(kind: str, parts: list[Node]) -> Node:
    """Return a node for several that follow one another."""
    meta = Meta()
    meta.start_pos, meta.end_pos = parts[0].meta.start_pos, parts[-1].meta.end_pos
    return Tree(kind, list(parts), meta)


@dataclass
class Statement:
    """Left sides that all equal ``right``, which may be a chain of several; ``claim`` is where that is written."""

    lefts: list[Node]
    right: Node
    claim: Node
    distance: int
    leading: list[Node] = field(default_factory=list)
    trailing: list[Node] = field(default_factory=list)
    inherited: list[Node] = field(default_factory=list)
    otherwise: bool = False

    @property
    def conditions(self) -> list[Node]:
        return self.leading + self.trailing + self.inherited

    @property
    def function(self) -> str:
        """The function on the first left side."""
        return function_of(self.lefts[0])

    @property
    def is_case(self) -> bool:
        """Whether only a right side is written."""
        return self.claim is self.right

    @property
    def has_variable(self) -> bool:
        return any(map(names_in, self.lefts))

    @property
    def has_range(self) -> bool:
        """Whether it has an inequality, or is about single values of the variable."""
        for condition in self.conditions:
            for node in condition.iter_subtrees():
                relations = tokens(node, "RELATION")
                is_congruence = any(part.data in ("modulus", "term") for part in subtrees(node))
                if _is_lower_bound(node) or any(relation[0] in "<>" or not is_congruence for relation in relations):
                    return True
        return False


@dataclass
class _Clause:
    """Conditions that follow one another, or the word "otherwise" if there are none."""

    conditions: list[Node]
    distance: int
    span: Span


@dataclass
class _Definition:
    """A name for a formula, as in "where m = floor(n/2)"."""

    distance: int


_Item = Statement | _Clause | _Definition


def assigned(tree: Node) -> list[str]:
    """Return the functions that have a value before an equals sign."""
    names = (function_of(side) for claim in filter(is_equation, subtrees(tree)) for side in subtrees(claim)[:-1])
    return list(filter(None, dict.fromkeys(names)))


class Statements:
    """The ``statements`` of a text with their own conditions, and its ``definitions`` by name.

    Unless the ``unknown`` functions are given, only values may stand before an equals sign, and all these are unknown.
    """

    def __init__(self, spelling: Spelling, tree: Node, unknown: Container[str] | None = None) -> None:
        self.spelling, self._unknown = spelling, assigned(tree) if unknown is None else unknown
        self._is_literal = unknown is None
        self.definitions: dict[str, Node] = {}
        self._variables: set[str] = set()
        # Values come first, since they tell a variable from a name that is being defined.
        equations = [(subtrees(claim)[0], claim) for claim in filter(is_equation, subtrees(tree))]
        for left, claim in sorted(equations, key=lambda pair: not function_of(pair[0])):
            if function_of(left) or self._is_identity(claim):
                self._variables.update(names_in(left) if function_of(left) else free_names(left))
        self._in_condition = False
        self._items: list[_Item] = []
        self._read(tree)
        self._attach()
        self.statements = [item for item in self._items if isinstance(item, Statement)]
        for previous, statement in zip(self.statements, self.statements[1:]):
            if statement.is_case and not statement.conditions and not statement.otherwise:
                raise self._fault("this is no equation, and no case with a condition", statement.claim)
            if statement.is_case and not previous.conditions and previous.right.data != "cases":
                raise self._fault("this case follows one that has no condition", statement.claim)

    def _fault(self, message: str, node: Node) -> Fault:
        return Fault(message, span_of(self.spelling, node))

    def _read(self, tree: Node) -> None:
        """Sort the claims into statements, clauses and definitions."""
        gap: list[Token] = []
        for child in tree.children:
            if isinstance(child, Tree):
                self._read_claim(child, gap)
                gap = []
            elif child.type == "OTHERWISE":
                self._check_closed(gap)
                span = self.spelling.span(child.start_pos or 0, child.end_pos or 0)
                self._items.append(_Clause([], self._distance(gap), span))
                gap = []
            else:
                gap.append(child)
        self._check_closed(gap)

    def _check_closed(self, gap: list[Token]) -> None:
        """Refuse a gap that announces a condition, where none follows."""
        for token in gap:
            if token.type in ("IF", "OR"):
                span = self.spelling.span(token.start_pos or 0, token.end_pos or 0)
                raise Fault("a condition must follow", span)

    def _distance(self, gap: list[Token]) -> int:
        kinds = [token.type for token in gap]
        distance = max((_DISTANCES.get(kind, _TOUCHING) for kind in kinds), default=_TOUCHING)
        follows_clause = bool(self._items) and isinstance(self._items[-1], _Clause)
        # In "for n > 0; then a(n) = ..." the word only says "next".
        return _LEADS_TO if follows_clause and "THEN" in kinds and distance <= _COMMA else distance

    def _read_claim(self, claim: Node, gap: list[Token]) -> None:
        kinds, distance = {token.type for token in gap}, self._distance(gap)
        words, parts = {token.lower() for token in gap}, subtrees(claim)
        is_identity = self._is_identity(claim) and kinds.isdisjoint(("IF", "OR"))
        goes_on = self._in_condition and bool(kinds) and kinds <= {"AND", "OR"}
        self._in_condition = not is_identity and ("IF" in kinds or goes_on)
        is_definition = is_equation(claim) and self._is_defined(parts[0])
        if "for" in words and claim.data == "name":
            return  # "For all n" says nothing.
        if is_identity:
            self._items.append(self._statement(claim, distance))
        elif is_equation(claim) and function_of(parts[0]) and not self._in_condition:
            raise self._fault(f"this equation for {function_of(parts[0])} has no unknown sequence", claim)
        # As in a program, "if n % 2" asks whether a number is not 0.
        elif (is_test(claim) or ("if" in words and names_in(claim))) and not is_definition:
            self._read_condition(claim, kinds, distance)
        elif "OR" in kinds or ("IF" in kinds and not is_definition):
            raise self._fault("a condition on the variable is expected here", claim)
        elif is_definition:
            self._define(claim)
            self._items.append(_Definition(distance))
        else:
            previous = next((item for item in reversed(self._items) if not isinstance(item, _Clause)), None)
            if not isinstance(previous, Statement) or not previous.has_variable:
                raise self._fault("this is no equation, and no case of one", claim)
            self._items.append(Statement(previous.lefts, claim, claim, distance))

    def _is_unknown(self, node: Node) -> bool:
        return function_of(node) in self._unknown

    def _is_identity(self, claim: Node) -> bool:
        """Tell whether a claim is an equation about an unknown function."""
        if not is_equation(claim) or not any(map(self._is_unknown, claim.iter_subtrees())):
            return False
        left = subtrees(claim)[0]
        # Nobody means a product by a_2n.
        is_unclear = left.data == "term" and subtrees(left)[0].data == "subscript" and tokens(left)[0] == ""
        return not is_unclear and not self._is_defined(left)

    def _statement(self, claim: Node, distance: int) -> Statement:
        """Return an equation. Its left sides are the first, and the unknown values that follow it."""
        parts = subtrees(claim)
        if len(tokens(claim)) != len(parts) - 1:
            raise self._fault("a list or a congruence is no equation", claim)
        if self._is_literal and not all(map(function_of, parts[:-1])):
            raise self._fault("only values of functions, such as a(0) = a(1) = 1, may precede the last =", claim)
        if not free_names(parts[0]) and not function_of(parts[0]):
            parts.reverse()
        count = next((i for i, part in enumerate(parts[:-1]) if not self._is_unknown(part)), len(parts) - 1) or 1
        right = parts[-1] if count == len(parts) - 1 else _joined("chain", parts[count:])
        return Statement(parts[:count], right, claim, distance)

    def _is_defined(self, left: Node) -> bool:
        """Tell whether a left side is a name that is no variable, or a list such as (r, s)."""
        names = subtrees(left) if left.data == "group" else [left]
        return all(name.data == "name" and names_in(name)[0] not in self._variables for name in names)

    def _define(self, claim: Node) -> None:
        left, right, *more = subtrees(claim)
        names, values = (subtrees(left), subtrees(right)) if left.data == right.data == "group" else ([left], [right])
        for name_node, value in zip(names, values):
            name = names_in(name_node)[0]
            is_plain = name_node.data == "name" and len(names) == len(values) and len(tokens(claim)) == 1
            if name in self.definitions or more or not is_plain:
                raise self._fault(f"{name} must be defined once, by one formula", claim)
            self.definitions[name] = value

    def _read_condition(self, claim: Node, kinds: set[str], distance: int) -> None:
        """Add a condition to the clause before it, or start a new one."""
        # Only after a word such as "if" may a condition ask about a known sequence.
        if any(map(self._is_unknown if self._in_condition else function_of, claim.iter_subtrees())):
            raise self._fault(
                "this is no equation with one value of a function on the left, and no condition on the variable", claim
            )
        last = self._items[-1] if self._items else None
        continues = isinstance(last, _Clause) and last.conditions and _TOUCHING <= distance <= _COMMA
        if not isinstance(last, _Clause) or not continues or ("IF" in kinds and "OR" not in kinds):
            if "OR" in kinds:
                raise self._fault("a condition must come before this alternative", claim)
            self._items.append(_Clause([claim], distance, span_of(self.spelling, claim)))
            return
        previous = last.conditions[-1]
        # "n = 0, n = 1" and "n = 0 and n = 1" list two cases, and a list may go on.
        latest = self._alternatives(previous)[-1]
        sides = [subtrees(node) for node in (latest, claim) if is_equation(node)]
        is_list = len(sides) == 2 and all([part.data for part in side] == ["name", "number"] for side in sides)
        if "OR" in kinds or (is_list and names_in(latest) == names_in(claim)):
            if len(last.conditions) > 1:
                raise self._fault("with both 'and' and 'or', say by parentheses what is meant", claim)
            last.conditions[-1] = _joined("disjunction", [*self._alternatives(previous), claim])
        elif previous.data == "disjunction" and "COMMA" not in kinds:
            raise self._fault("with both 'and' and 'or', say by parentheses what is meant", claim)
        else:
            last.conditions.append(claim)

    @staticmethod
    def _alternatives(condition: Node) -> list[Node]:
        return subtrees(condition) if condition.data == "disjunction" else [condition]

    def _rule_at(self, position: int) -> Statement | None:
        """Return the item at a position, if it is a statement that can have conditions."""
        item = self._items[position] if 0 <= position < len(self._items) else None
        return item if isinstance(item, Statement) and item.has_variable else None

    def _neighbour(self, position: int, direction: int) -> Statement | None:
        """Return the statement that a clause may belong to on one side, passing over other clauses."""
        position += direction
        while 0 <= position < len(self._items) and not isinstance(self._items[position], Statement):
            position += direction
        statement = self._rule_at(position)
        return None if statement and direction < 0 and statement.right.data == "cases" else statement

    def _leads(self, position: int, clause: _Clause, before: Statement) -> bool:
        """Tell whether a clause between two statements belongs to the second."""
        items = self._items
        left, right = clause.distance, items[position + 1].distance
        if not clause.conditions and isinstance(items[position - 1], _Clause):
            return True
        if left != right:
            return right < left
        if not clause.conditions:
            return bool(before.conditions) or not before.is_case
        if not self._rule_at(position + 1):
            return False
        # Clauses and statements alternate from here on. If a clause comes last, each follows its statement.
        last = position
        while self._rule_at(last + 1) and last + 2 < len(items) and isinstance(items[last + 2], _Clause):
            last += 2
        if not self._rule_at(last + 1):
            return False
        if before.conditions:
            return True
        if all(map(_is_lower_bound, clause.conditions)):
            return False
        raise Fault("this condition may belong to the equation before or after it: part them by ';'", clause.span)

    def _attach(self) -> None:
        """Give each clause to the statement before or after it."""
        last_rule: Statement | None = None
        for position, item in enumerate(self._items):
            if isinstance(item, Statement) and item.has_variable:
                last_rule = item
            if not isinstance(item, _Clause):
                continue
            before, after = self._neighbour(position, -1), self._neighbour(position, 1)
            is_range = bool(item.conditions) and all(map(_is_lower_bound, item.conditions))
            if position and isinstance(self._items[position - 1], _Definition) and not is_range:
                raise Fault("a definition cannot have cases: write them as (x if ... else y)", item.span)
            if after and (not before or after.leading or after.otherwise or self._leads(position, item, before)):
                after.leading += item.conditions
                after.otherwise |= not item.conditions
            elif target := before or (last_rule if is_range else None):
                target.trailing += item.conditions
                target.otherwise |= not item.conditions
            else:
                raise Fault("this condition belongs to no equation with a variable", item.span)

    def _distances(self) -> list[int]:
        """Return for each statement the widest gap between it and the statement before it."""
        distances, widest = [], _LEADS_TO
        for item in self._items:
            widest = max(widest, item.distance)
            if isinstance(item, Statement):
                distances.append(widest)
                widest = _LEADS_TO
        return distances

    def reading(self, wide: bool) -> list[Statement]:
        """Return the statements, with the conditions that they share with their neighbours.

        A lower bound in front reaches over commas, and one at the end belongs to its equation alone.
        In the wide reading, both reach through their sentence.
        """
        statements = [replace(statement, inherited=[]) for statement in self.statements]
        distances = self._distances()
        bounds: list[Node] = []
        others: list[Node] = []
        with_cases: set[str] = set()
        previous = None
        for statement, distance in zip(statements, distances):
            if distance > (_STOP if wide else _COMMA) and not statement.is_case:
                bounds = []
            if distance > _COMMA or statement.conditions or statement.otherwise:
                others = []
            if not statement.has_variable:
                continue
            if previous and previous.right.data == "cases":
                statement.leading = previous.conditions + statement.leading
            if previous and previous.otherwise and distance <= _COMMA and not statement.conditions:
                # In "otherwise a(n) = ..., b(n) = ...", both are meant, if b has had a case too.
                statement.otherwise |= statement.function in with_cases
            follows_bound = previous and not previous.otherwise and all(map(_is_lower_bound, previous.conditions))
            if statement.otherwise and follows_bound:
                bounds = []  # This is the case in which the bound fails.
            statement.inherited = others + ([] if statement.has_range and not statement.is_case else bounds)
            bounds = list(filter(_is_lower_bound, statement.leading)) or bounds
            others = [condition for condition in statement.leading if not _is_lower_bound(condition)] or others
            if statement.conditions:
                with_cases.add(statement.function)
            previous = statement
        if wide:
            _share_backwards(statements, distances)
        return [statement for statement in statements if statement.right.data != "cases"]


def _share_backwards(statements: list[Statement], distances: list[int]) -> None:
    """Give a lower bound at the end of an equation to those before it in its sentence that have no range."""
    bounds: list[Node] = []
    has_fallback = False
    # Another function keeps its early values, unless it has initial values to take their place.
    reached = {function_of(left) for other in statements if not other.has_variable for left in other.lefts}
    for statement, distance in zip(reversed(statements), reversed(distances)):
        if statement.has_variable:
            if statement.has_range:
                # A bound inside a parity, as in "for odd n > 1", is about that case alone.
                is_apart = bool(statement.trailing) and _is_lower_bound(statement.trailing[-1])
                bounds = statement.trailing[-1:] if is_apart and not has_fallback else []
                reached.add(statement.function)
            elif not statement.otherwise and statement.function in reached:
                statement.inherited = statement.inherited + bounds
            has_fallback |= statement.otherwise and not statement.has_range
        if distance >= _SENTENCE:
            bounds, has_fallback = [], False
