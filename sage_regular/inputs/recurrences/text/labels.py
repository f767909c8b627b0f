"""Drop the numbers of equations and the citations, and refuse those that may be part of a formula.

See "Labels and citations" in doc/recurrences.rst.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from lark import Token

from .functions import RESERVED
from .rows import EQUALS, GAPS, OPERATORS, TESTS, Misplaced, Row, ends_operand, starts_operand

_CITATION = r"(?:\d+(?:-+\d+)?|[A-Z][A-Za-z]+\+?\d{2,4}[a-z]?)"
# These have the shape of a label, and also of a formula: (2), (1.8), (2-1), (i), (b), (R1), [3], [3-5].
_DOUBTFUL = re.compile(r"\((?:\d+(?:\.\d+)?(?:[-*]\d+)?[iI]?|[a-ivxA-Z]|[A-Z]\d\d?)\)|\[\d+(?:\.\d+|-+\d+)?\]")
# The others are no formulas, unless a letter has a value: (2a), (A.1), (1.2.3), (iv), (*), [3, 5], [Knu73, p. 7].
_LABEL = re.compile(
    rf"{_DOUBTFUL.pattern}|\((?:(?:[A-Z]+\.)?\d+(?:\.\d+)*[a-h]?|[ivx]+|[IVX]+|\*+|A\d{{6}})\)"
    rf"|\[{_CITATION}(?:,{_CITATION})*(?:,[A-Za-z]+\.?\(?\d[\d.-]*\)?)?\]"
)
# Labels such as (0.5) and (2·1) are too rare to be told from numbers by their distance.
_RARE = re.compile(r"\(0\..*|.*\*\d.*")
_STOPS = ("SEMICOLON", "PERIOD", "NEWLINE")
# From so many dashes on, nobody means signs.
_LEADER_DASHES = 3
_MOST_FURTHER_LABELS = 3


def _shape(row: Row, i: int) -> str:
    """Return the brackets at ``i`` with their content, without spaces and without a second pair around them."""
    if row[i].value not in ("(", "[") or i not in row.partner:
        return ""
    if row.partner.get(i + 1) == row.partner[i] - 1:
        return _shape(row, i + 1)
    return "".join(row.tokens[i : row.partner[i] + 1])


def _is_equation(row: Row, i: int) -> bool:
    return row[i].type == "NAME" and row.has_argument(i) and row.is_assigned(i)


def _ends_claim(row: Row, i: int) -> bool:
    """Tell whether the formula before ``i`` cannot go on there, except with further labels."""
    for _ in range(_MOST_FURTHER_LABELS):
        if _LABEL.fullmatch(_shape(row, i)):
            i = row.partner[i] + 1
    is_remark = row[i].value == "(" and i in row.partner and any(row[j].type in TESTS for j in row.inside(i))
    return row[i].type in GAPS or row[i].value == "}" or is_remark or _is_equation(row, i)


def _candidates(row: Row) -> Iterator[int]:
    """Yield the brackets that have the shape of a label, and are in no others but the braces around cases."""
    i = 0
    while i < len(row.tokens):
        if _LABEL.fullmatch(_shape(row, i)):
            yield i
        is_cases = row[i].value == "{" and row[i - 1].value in EQUALS
        i = 1 + (i if is_cases else row.partner.get(i, i))


def _leader_start(row: Row, i: int) -> int:
    """Return where the dots or dashes begin that lead to the label at ``i``; that is ``i`` if there are none."""
    start = i
    while row[start - 1].value == "-":
        start -= 1
    if start < i:
        return start if i - start >= _LEADER_DASHES else i
    while row[start - 1].value in (".", "..", "..."):
        start -= 1
    if start == i - 1 and row[start].value == ".":
        return i
    # In "n = 1, 2, ... (3)" the first dots belong to the list.
    is_list = row[start].type == "ELLIPSIS" and row[start - 1].type == "COMMA" and row[start - 2].type == "NUMBER"
    return start + is_list


def _sentence(row: Row, i: int, step: int) -> list[int]:
    """Return the positions from ``i`` on in one direction, up to a semicolon, a full stop or a line break."""
    positions = []
    while row[i].type not in _STOPS:
        positions.append(i)
        i += step
    return positions


def _is_value(row: Row, i: int, is_wide: bool) -> bool:
    """Tell whether brackets that stand alone may be a value, as in "(2) if n is odd" and "for n = 0, (1)"."""
    before, after = _sentence(row, i - 1, -1), _sentence(row, row.partner[i] + 1, 1)
    words = [j for j in after if row[j].type not in ("COMMA", "AND", "WITH")]
    if words:
        # "(2) For n > 1, a(n) = ..." begins with a label.
        return not any(_is_equation(row, j) for j in (words[:1] if before else words))
    if is_wide or not before:
        return False
    is_announced = row[before[-1]].type in ("IF", "OTHERWISE") and not any(_is_equation(row, j) for j in before)
    sign = next((j for j in before if row[j].type not in ("NUMBER", "COMMA")), i)
    is_listed = row[sign].value in EQUALS and row[sign - 1].type == "NAME" and row[sign - 2].type in GAPS
    return is_announced or is_listed or any(row[j].type in ("OTHERWISE", "THEN", "ELLIPSIS") for j in before[:2])


def _doubt(row: Row, i: int, role: str, remedy: str) -> Misplaced:
    message = f"{_shape(row, i)} may be a label or {role}: remove a label, and write {remedy}"
    return Misplaced(message, Token("LABEL", "", start_pos=row[i].start_pos, end_pos=row[row.partner[i]].end_pos))


def _is_label(row: Row, i: int, variables: set[str]) -> bool:
    """Tell whether the brackets at ``i`` can only be a label, and raise an error if they have two readings."""
    shape, before, after = _shape(row, i), row[i - 1], row.partner[i] + 1
    is_last = _ends_claim(row, after)
    # 0 if they touch what is before them, 1 after a space, and more if the gap is wide or has words such as "by".
    gap = (row[i].start_pos or 0) - (row[i - 1].end_pos or 0)
    names = {row[j].value for j in range(i, row.partner[i]) if row[j].type == "NAME"}
    has_variable = bool(names & variables)
    is_formula = has_variable or bool(_DOUBTFUL.fullmatch(shape))
    if before.type == "NAME" and (before.value not in variables or before.lower() in RESERVED):
        return False  # This is an argument, as in T (2).
    if before.type in GAPS:
        goes_on = starts_operand(row[after]) or row[after].type == "SIGN"
        if goes_on and row.is_spaced(after) and not is_last and not has_variable:
            raise _doubt(row, i, "a factor", "* after a factor")
        is_operand = before.type == "NEWLINE" and row[i - 2].type in OPERATORS
        return is_last and not (is_formula and (is_operand or _is_value(row, i, gap > 1)))
    if before.type in ("PROPERTY", "ELLIPSIS"):
        return is_last and not has_variable
    if before.value == "-" and is_last and not has_variable:
        # A minus sign has the same space on both sides.
        is_double = row[i - 2].value == "-" and not row.is_spaced(i - 1)
        follows_operand = ends_operand(row[i - 2]) or row[i - 2].type == "PROPERTY"
        if is_formula and (is_double or (follows_operand and gap != row.is_spaced(i - 1))):
            raise _doubt(row, i, "a term", "a term without brackets")
    if not ends_operand(before) and before.type != "BAR":
        return False
    if not is_formula:
        return is_last
    if gap > 1 and is_last and not has_variable and not _RARE.fullmatch(shape):
        return True
    is_number = not has_variable or names <= {"i", "I"}
    if gap > 1 or (is_number and (shape[0] == "[" or (gap == 1 and is_last and "*" not in shape))):
        raise _doubt(row, i, "a factor", "* before a factor")
    return False


def _refuse_raised_labels(row: Row) -> None:
    """Refuse n^[3] and n^{(3)} at the end of a formula; n^(3) and n^{3} are powers."""
    for i, token in row:
        start = i + 1 + (row[i + 1].value == "{")
        is_label = token.type == "_POWER" and re.fullmatch(r"\(\d+\)|\[[\d-]+\]", _shape(row, start))
        if is_label and (start > i + 1 or row[start].value == "[") and _ends_claim(row, row.partner.get(i + 1, i) + 1):
            raise _doubt(row, start, "an exponent", "an exponent after ^ without brackets")


def drop_labels(row: Row) -> Iterator[Token]:
    """Drop the labels, with the dots or dashes that lead to them."""
    _refuse_raised_labels(row)
    candidates = list(_candidates(row))
    # A letter in a label is no variable, unless it also stands elsewhere.
    at_ends = {j for i in candidates if _ends_claim(row, row.partner[i] + 1) for j in range(i, row.partner[i])}
    variables = {token.value for i, token in row if token.type == "NAME" and not (i in at_ends or row.has_argument(i))}
    dropped: set[int] = set()
    for i in candidates:
        start = _leader_start(row, i)
        is_announced = i - 1 in dropped or (start < i and row[start - 1].type != "RELATION")
        if (is_announced and i in at_ends) or _is_label(row, i, variables):
            # The comma of "for r = 0, 1, (3)" would announce more.
            while row[start - 1].type == "COMMA" and row[row.partner[i] + 1].type in ("COMMA", *_STOPS):
                start -= 1
            dropped.update(range(start, row.partner[i] + 1))
    kept = Row([token for i, token in row if i not in dropped])
    # A label on a line of its own must not part a formula that goes on in the next.
    return (token for i, token in kept if not token.type == kept[i - 1].type == "NEWLINE")
