"""The parts of a parse tree."""

from __future__ import annotations

from lark import Token, Tree

from .functions import RESERVED
from .rows import EQUALS
from .spelling import Span, Spelling

Node = Tree[Token]

INFINITY = ("inf", "infty", "infinity", "oo")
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


def function_of(node: Node) -> str:
    """Return the function of which a node is one value, if a text may define it, and else the empty name."""
    name = tokens(node)[0].value if node.data in ("call", "subscript") else ""
    return "" if name.lower() in RESERVED else name


def is_equation(node: Node) -> bool:
    """Tell whether a node has one or more equals signs, and no other relation."""
    return node.data == "comparison" and all(relation in EQUALS for relation in tokens(node, "RELATION"))


def free_names(node: Node) -> list[str]:
    """Return the names in a node that are not the index of a sum or a product."""
    if node.data == "name":
        return names_in(node)
    names = [name for child in subtrees(node) for name in free_names(child)]
    bound = [range_of(node)[0], *abbreviation(node)] if node.data in ("big", "big_call") else []
    return [name for name in dict.fromkeys(names) if name not in bound and name.lower() not in INFINITY]


def abbreviation(node: Node) -> dict[str, Node]:
    """Return the name and the formula that end a sum such as ``sum(k >= 0, t/(1 + t), t = x^2^k)``."""
    parts = subtrees(subtrees(node)[0])
    if len(parts) != 3 or parts[2].data != "comparison" or parts[2].children[1:-1] != ["="]:
        return {}
    name, formula = subtrees(parts[2])
    return {names_in(name)[0]: formula} if name.data == "name" else {}


def range_of(node: Node) -> tuple[str | None, list[tuple[Node, bool]], Node]:
    """Return the index of a sum or ``None``, its bounds with whether each is strict, and its term."""
    group, *rest = subtrees(node)
    parts = subtrees(group)[: 2 if abbreviation(node) else None]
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
