"""Settle the tokens whose meaning depends on their neighbours, and parse.

With that done the grammar is LALR(1), so a text has at most one parse tree, and it is found in linear time.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.lark import PostLex

from ..faults import Fault
from .functions import BIG, RESERVED
from .labels import drop_labels
from .rows import EDGE, EQUALS, GAPS, OPERATORS, TESTS, Misplaced, Row, ends_operand, made, starts_operand
from .spelling import Spelling, too_deep

Pass = Callable[[Row], Iterator[Token]]


def _mark_sums(row: Row) -> Iterator[Token]:
    """Mark each sum or product, the dots in its range, its upper bound, and where its term begins."""
    new: dict[int, list[Token]] = {}
    for i, token in row:
        start = i + 1 + (row[i + 1].value == "_")
        if token.type != "NAME" or token.lower() not in BIG or start not in row.partner:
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


def _joins_claims(row: Row, i: int) -> bool:
    """Tell whether the word at ``i`` follows a condition, or comes before another word or a further claim."""
    claim, name = _claim_before(row, i), row[i + 1]
    is_condition = any(row[j].type in TESTS for j in claim) and not any(map(row.has_argument, claim))
    # But "a(n) = -n AND n = ..." is a chain.
    is_variable = any(name in row.tokens[j : row.partner.get(j, j)] for j in claim[:3]) and row[i + 2].value == "="
    is_tested = name.type == "NAME" and row[i + 2].type in TESTS and not is_variable
    return is_condition or is_tested or (row.has_argument(i + 1) and row.is_assigned(i + 1)) or name.type in GAPS


def _mark_bitwise(row: Row) -> Iterator[Token]:
    """Mark XOR, and the capital AND and OR unless they join equations or conditions."""
    in_condition = False
    for i, token in row:
        if token.lower() == "xor" or token.value in ("AND", "OR"):
            if not ends_operand(row[i - 1]):
                is_call = row[i + 1].value in ("(", "[") and not in_condition and row[i - 1].type != "PROPERTY"
                token = made("NAME", token) if is_call else token
            elif token.lower() == "xor" or not (in_condition or _joins_claims(row, i)):
                token = made("BITWISE", token)
        elif token.type == "IF" or (token.type in GAPS and not row.depth[i]):
            in_condition = token.type == "IF" or (in_condition and token.type in ("AND", "OR"))
        yield token


def _mark_functions(row: Row) -> Iterator[Token]:
    """Tell functions from variables: in n(n + 1) there is a product, since n also stands alone somewhere."""
    names = [(i, token.value) for i, token in row if token.type == "NAME"]
    variables = {name for i, name in names if not row.has_argument(i)}
    functions = {name for _, name in names} - variables
    for i, token in row:
        if token.type == "NAME" and token.lower() in RESERVED and row[i + 1].value in ("(", "[", "{"):
            yield made("FUNCTION", token)
        elif token.type == "NAME" and token.value in functions:
            # In (-1)^na(n), a variable runs into a function.
            if token[0] in variables and token[1:] in functions and len(token) > 1 and row[i - 1].type == "_POWER":
                yield made("NAME", token, token[0])
                token = made("NAME", token, token[1:])
            yield made("FUNCTION", token)
        elif token.type == "NAME" and (match := re.fullmatch(r"(\D+)([0-9]+)", token)) and match[1] in functions:
            # The initial value a0.
            yield from (made("FUNCTION", token, match[1]), made("UNDERSCORE", token, "_"))
            yield made("NUMBER", token, match[2])
        elif token.type in ("MOD", "IF") and row[i + 1].value in ("(", "[") and not ends_operand(row[i - 1]):
            # The functions mod(n, 2) and if(n % 2, 1, 0).
            has_comma = i + 1 in row.partner and any(row[j].type == "COMMA" for j in row.inside(i + 1))
            yield made("FUNCTION", token) if has_comma and token.lower() in RESERVED else token
        else:
            yield token


def _open_cases(row: Row) -> Iterator[Token]:
    """Take away the braces around cases, which need not be closed, and the brackets around whole equations."""
    closing = set()
    for i, token in row:
        is_cases = token.value == "{" and row[i - 1].value in EQUALS
        if i in row.partner:
            inside = row.inside(i)
            is_cases = is_cases and any(row[j].type in GAPS for j in inside)
            stands_apart = row[i - 1].type in GAPS or (row.is_spaced(i) and ends_operand(row[i - 1]))
            is_aside = row[i + 1].type in ("IF", "OTHERWISE", "WITH") or any(map(row.starts_equation, inside))
            ends_claim = row[row.partner[i] + 1].type in GAPS
            if is_cases or (stands_apart and is_aside and ends_claim and token.value in "([{"):
                closing.add(row.partner[i])
                if not is_cases:
                    yield made("ADJACENT", token, "")
                    continue
        elif not is_cases and i in row.unclosed:
            raise Misplaced("this bracket is never closed", token)
        if is_cases or (token.type == "IF" and row[i - 1].value in EQUALS):
            yield from (made("CASES", token, "…"), made("ADJACENT", token, ""))
        if i in closing:
            yield made("COMMA", token, ",")
        elif not is_cases:
            yield token


def _claim_before(row: Row, i: int) -> list[int]:
    """Return the positions of the claim that runs up to ``i``, without what is in its brackets."""
    positions = []
    for j in reversed(range(i)):
        is_level = row.depth[j] == row.depth[i]
        if row.depth[j] < row.depth[i] or (is_level and row[j].type in GAPS):
            break
        positions += [j] if is_level else []
    return positions[::-1]


def _is_continued(row: Row, i: int) -> bool:
    """Tell whether the line break at ``i`` is in the middle of a claim."""
    is_complete = ends_operand(row[i - 1]) or row[i - 1].type in ("PROPERTY", "OTHERWISE", "ELLIPSIS")
    if row.depth[i] or not is_complete:
        return True
    if row[i + 1].type not in OPERATORS:
        return False
    # After a condition, a line that begins with a sign is the next case.
    claim = _claim_before(row, i)
    is_condition = not claim or row[claim[0] - 1].type == "IF" or any(row[j].type in TESTS for j in claim)
    return not is_condition or any(map(row.starts_equation, claim))


def _join_lines(row: Row) -> Iterator[Token]:
    """Drop the line breaks in the middle of a claim."""
    return (token for i, token in row if token.type != "NEWLINE" or not _is_continued(row, i))


def _mark_equals(row: Row) -> Iterator[Token]:
    """Drop the sign of a further case, as in ", = 2 if n even"; and read "n (mod 2) = 0" as a remainder."""
    for i, token in row:
        if token.type == "_MODULO" and not any(row[j].type == "RELATION" for j in _claim_before(row, i)):
            yield from (made("MOD", token, "mod"), made("LPAR", token, "("))
        elif token.value != "=" or row.depth[i] or row[i - 1].type not in ("COMMA", "SEMICOLON", "NEWLINE"):
            yield token


def _mark_bars(row: Row) -> Iterator[Token]:
    """Tell the bars of an absolute value from the one that says "divides"."""
    open_depths: list[int] = []
    previous = EDGE
    for i, token in row:
        if token.type == "BAR":
            if ends_operand(previous) and open_depths[-1:] == [row.depth[i]]:
                open_depths.pop()
                token = made("_CLOSE_BAR", token)
            else:
                j = i + 1
                while row[j].type != "BAR" and not (row[j].type in GAPS | TESTS and _is_level(row, i, j)):
                    j += 1
                if row[j].type == "BAR" or not ends_operand(previous):
                    open_depths.append(row.depth[i])
                    token = made("_OPEN_BAR", token)
                else:
                    token = made("DIVIDES", token)
        previous = token
        yield token


def _is_level(row: Row, i: int, j: int) -> bool:
    """Tell whether position ``j`` is in no bracket that opens after ``i``."""
    return j >= len(row.tokens) or row.depth[j] <= row.depth[i]


def _mark_lists(row: Row) -> Iterator[Token]:
    """Mark the commas in "n = 0, 1", but not the one in "0 if n = 0, 1 if n = 1"."""
    marked: set[int] = set()
    # Commas that part the arguments of a function are no candidates.
    parting = {j for i in row.partner if row[i - 1].type in ("FUNCTION", "LOG") for j in row.inside(i)}
    for i, token in row:
        if token.value in (*EQUALS, "!=") and row[i + 1].type == "NUMBER":
            j, separators = i + 2, []
            while row[j].type == "OR" or (row[j].type == "COMMA" and j not in parting):
                width = 1 + (row[j].type == "COMMA" and row[j + 1].type == "OR")
                if row[j + width].type not in ("NUMBER", "ELLIPSIS"):
                    break
                separators.append(range(j, j + width))
                j += width + 1
                if _ends_list(row, j, after_or=row[j - 2].type == "OR"):
                    marked.update(position for separator in separators for position in separator)
        if i not in marked:
            yield token
        elif i - 1 not in marked:
            yield made("_ALSO", token)


def _ends_list(row: Row, j: int, after_or: bool) -> bool:
    """Tell whether the number before ``j`` is the last of a list, and not the beginning of the next case."""
    kind = row[j].type
    if kind in ("_MODULO", "MOD", "SEMICOLON", "PERIOD", "NEWLINE", "THEN", "WITH", "AND", "RPAR", "RSQB"):
        return True
    if kind in ("COMMA", "OTHERWISE") and (after_or or row[j - 1].type == "ELLIPSIS"):
        return True
    following = j + 1 + (row[j + 1].type in ("AND", "WITH", "OTHERWISE"))
    return kind == "COMMA" and row.starts_equation(following)


def _mark_neighbours(row: Row) -> Iterator[Token]:
    """Say what stands between two operands: a product, or the gap between two claims."""
    for i, token in row:
        previous = row[i - 1]
        if row.depth[i] == 0 and (ends_operand(previous) or previous.type == "PROPERTY"):
            is_test = token.value == "(" and any(row[j].type in TESTS for j in row.inside(i))
            is_test = is_test and not any(row[j].type == "OTHERWISE" for j in row.inside(i))
            is_remark = is_test and row[row.partner[i] + 1].type in GAPS
            if is_remark and not row.is_spaced(i):
                raise Misplaced(
                    "this may be a condition or a factor: write a comma before a condition, and * before a factor",
                    token,
                )
            if is_remark or (row.starts_equation(i) and row.is_spaced(i)):
                yield from (made("ADJACENT", token, ""), token)
                continue
        if ends_operand(previous) and starts_operand(token):
            yield made("JUXTAPOSED", token, " " if row.is_spaced(i) else "")
        yield token


class _Neighbours(PostLex):
    """The passes between Lark's lexer and its parser."""

    always_accept = ("BAR",)

    def __init__(self, first: tuple[Pass, ...]) -> None:
        self.first = first

    def process(self, stream: Iterable[Token]) -> Iterator[Token]:
        tokens = list(stream)
        words = *self.first, _mark_sums, _mark_bitwise, drop_labels, _mark_functions
        for step in (*words, _open_cases, _join_lines, _mark_equals, _mark_bars, _mark_lists, _mark_neighbours):
            tokens = list(step(Row(tokens)))
        return iter(tokens)


@cache
def _parser(first: tuple[Pass, ...]) -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", postlex=_Neighbours(first), propagate_positions=True)


def parse(spelling: Spelling, first: tuple[Pass, ...] = ()) -> Tree[Token]:
    """Return the parse tree of a text; ``first`` has further passes, which come before the others."""
    try:
        return _parser(first).parse(spelling.plain)
    except UnexpectedCharacters as error:
        span = spelling.span(error.pos_in_stream or 0, (error.pos_in_stream or 0) + 1)
        raise Fault(f"the character {str(span)!r} has no meaning here", span) from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            end = len(spelling.plain)
            raise Fault("the text ends in the middle of a formula", spelling.span(end, end)) from None
        span = spelling.span(error.token.start_pos, error.token.end_pos)
        raise Fault(f"{str(span)!r} is not expected here", span) from None
    except Misplaced as error:
        span = spelling.span(error.token.start_pos or 0, error.token.end_pos or 0)
        raise too_deep(span) if error.message is None else Fault(error.message, span) from None
