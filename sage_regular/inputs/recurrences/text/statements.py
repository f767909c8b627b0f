"""Decide which conditions belong to which equation.

See "Conditions and cases" in doc/notation.rst.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from lark import Token, Tree
from lark.tree import Meta

from ..faults import Fault
from .rows import EQUALS, RESERVED
from .spelling import Span, Spelling

Node = Tree[Token]

# How far apart two claims stand. A condition belongs to the nearer equation.
_LEADS_TO, _TOUCHING, _COMMA, _STOP, _SENTENCE = range(-1, 4)
_DISTANCES = {"COMMA": _COMMA, "AND": _COMMA, "OR": _COMMA, "WITH": _COMMA, "THEN": _COMMA}
_DISTANCES |= {"SEMICOLON": _STOP, "NEWLINE": _STOP, "PERIOD": _SENTENCE}
_TESTS = ("comparison", "has_property", "with_property", "multiple", "divides", "member", "negation")


def subtrees(node: Node) -> list[Node]:
    """Return the children that are no tokens."""
    return [child for child in node.children if isinstance(child, Tree)]


def tokens(node: Node, kind: str | None = None) -> list[Token]:
    """Return the children that are tokens, or those of one type."""
    return [child for child in node.children if isinstance(child, Token) and kind in (None, child.type)]


def names_in(node: Node) -> list[str]:
    """Return the names that stand without an argument, each once."""
    return list(dict.fromkeys(tokens(name)[0].value for name in node.find_data("name")))


def span_of(spelling: Spelling, first: Node, last: Node | None = None) -> Span:
    """Return the text of a node, or that from one node to another."""
    return spelling.span(first.meta.start_pos, (last or first).meta.end_pos)


def is_test(node: Node) -> bool:
    """Tell whether a node is true or false, and no number."""
    while node.data == "group" and tokens(node)[0] == "(":
        node = subtrees(node)[0]
    return node.data in (*_TESTS, "conjunction", "disjunction")


def _is_value(node: Node) -> bool:
    """Tell whether a node is one value of a function that the text may define."""
    return node.data in ("call", "subscript") and tokens(node)[0].lower() not in RESERVED


def function_of(node: Node) -> str:
    """Return the function of which a node is one value, and else the empty name."""
    return tokens(node)[0].value if _is_value(node) else ""


def is_equation(node: Node) -> bool:
    return node.data == "comparison" and all(relation in EQUALS for relation in tokens(node, "RELATION"))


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
    """Return the conjunction or the disjunction of conditions that follow one another."""
    if len(parts) == 1:
        return parts[0]
    meta = Meta()
    meta.start_pos, meta.end_pos = parts[0].meta.start_pos, parts[-1].meta.end_pos
    return Tree(kind, list(parts), meta)


@dataclass
class Statement:
    """Values of functions that all equal ``right``; ``claim`` is where that is written."""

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


class Statements:
    """The ``statements`` of a text with their own conditions, and its ``definitions`` by name."""

    def __init__(self, spelling: Spelling, tree: Node) -> None:
        self.spelling = spelling
        self.definitions: dict[str, Node] = {}
        equations = [claim for claim in subtrees(tree) if is_equation(claim) and _is_value(subtrees(claim)[0])]
        self._variables = {name for claim in equations for name in names_in(subtrees(claim)[0])}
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
        parts = subtrees(claim)
        is_statement = is_equation(claim) and _is_value(parts[0])
        is_definition = is_equation(claim) and self._is_defined(parts[0])
        words = {token.lower() for token in gap}
        if "for" in words and claim.data == "name":
            return  # "For all n" says nothing.
        # As in a program, "if n % 2" asks whether a number is not 0.
        is_condition = is_test(claim) or ("if" in words and bool(names_in(claim)))
        if is_condition and not is_statement and not is_definition:
            self._read_condition(claim, kinds, distance)
        elif "OR" in kinds or ("IF" in kinds and not is_definition):
            raise self._fault("a condition on the variable is expected here", claim)
        elif is_definition:
            self._define(claim)
            self._items.append(_Definition(distance))
        elif is_statement:
            if len(tokens(claim)) != len(parts) - 1 or not all(map(_is_value, parts[:-1])):
                raise self._fault("only values of functions, such as a(0) = a(1) = 1, may precede the last =", claim)
            self._items.append(Statement(parts[:-1], parts[-1], claim, distance))
        else:
            previous = next((item for item in reversed(self._items) if not isinstance(item, _Clause)), None)
            if not isinstance(previous, Statement) or not previous.has_variable:
                raise self._fault("this is no equation, and no case of one", claim)
            self._items.append(Statement(previous.lefts, claim, claim, distance))

    def _is_unknown(self, node: Node) -> bool:
        """Tell whether a node is a value that no condition can ask about."""
        return _is_value(node)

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
        if any(map(self._is_unknown, claim.iter_subtrees())):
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
