r"""Walnut's matrix exports for Maple, Sage, MATLAB and Mathematica, matched against the statements it writes.

An export has a row `v`, a matrix `M_r` for each digit and a column `w`. The product of the matrices, in the
order in which the digits are read, counts paths. Its closing loop stands for as many leading zeros as there
are states, which leaves room for counted numbers that are longer than `n`.
See "Matrix exports" in doc/walnut.rst.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ...languages.language import Language
from ...languages.tuples import Tuples
from ...representations.reduction import column_closure
from ...representations.representation import Representation, on_valid_words
from ...support import limits
from ..files import INTEGER, NATURAL, FileFault, at_line, parse_integer, quoted
from .systems import Reading, Systems, TrackSystem

_PLACEHOLDERS = {
    "MATRIX": r"(?P<name>M_\w+_-?[0-9]{1,100})\b",
    "ROWS": rf"(?P<rows>{NATURAL})",
    "COLUMNS": rf"(?P<columns>{NATURAL})",
    "LIST": r"\[(?P<entries>[^\[\]]*)\]",
    "BRACES": r"\{(?P<entries>[^{}]*)\}",
    "NESTED": r"\{\s*\{(?P<entries>[^{}]*(?:\}\s*,\s*\{[^{}]*)*)\}\s*\}",
    "BARE": r"(?P<entries>[^\[\];]+)",
    "QUIET": r";?",
    "SEPARATOR": r"[,;]?",
    "COUNTER": r"(?![vw]\b|M_)[A-Za-z_]\w*\b",
    "END": r"[;:]",
}


def _pattern(template: str) -> re.Pattern[str]:
    """Compile a list of tokens and placeholders, with any white space between them."""
    return re.compile(r"\s*".join(_PLACEHOLDERS.get(token, re.escape(token)) for token in template.split()))


@dataclass(frozen=True)
class _Dialect:
    """The statements of one language; the rows of a matrix stand between its opening and its closing."""

    preamble: re.Pattern[str] | None
    row: re.Pattern[str]
    column: re.Pattern[str]
    opening: re.Pattern[str]
    closing: re.Pattern[str]
    # An export that has none leaves the leading zeros to its reader.
    loop: re.Pattern[str] | None
    matrix_row: re.Pattern[str] = _pattern("LIST")
    between_rows: re.Pattern[str] = _pattern(",")
    row_separator: re.Pattern[str] = _pattern(",")
    column_separator: re.Pattern[str] = _pattern(",")
    names: tuple[str, str] = ("v", "w")


_MAPLE = _Dialect(
    preamble=_pattern("with ( ArrayTools ) END"),
    row=_pattern("v := Vector [ row ] ( LIST ) END"),
    column=_pattern("w := Vector [ column ] ( LIST ) END"),
    opening=_pattern("MATRIX := Matrix ( ["),
    closing=_pattern("] ) END"),
    loop=_pattern("for COUNTER from 1 to Size ( v ) [ 2 ] do v := v . MATRIX ; od END"),
)
_SAGE = _Dialect(
    preamble=None,
    row=_pattern("v = matrix ( ZZ , ROWS , COLUMNS , LIST )"),
    column=_pattern("w = matrix ( ZZ , ROWS , COLUMNS , LIST )"),
    opening=_pattern("MATRIX = matrix ( ZZ , ROWS , COLUMNS , ["),
    closing=_pattern("] )"),
    loop=_pattern("for COUNTER in range ( v . ncols ( ) ) : v = v * MATRIX"),
)
_OLDER_MAPLE = replace(
    _MAPLE,
    row=_pattern("u := Vector [ row ] ( LIST ) END"),
    column=_pattern("v := Vector [ column ] ( LIST ) END"),
    loop=None,
    names=("u", "v"),
)
_MATLAB = _Dialect(
    preamble=None,
    row=_pattern("v = LIST QUIET"),
    column=_pattern("w = LIST QUIET"),
    opening=_pattern("MATRIX = ["),
    closing=_pattern("] QUIET"),
    loop=_pattern("for COUNTER = 1 : size ( v , 2 ) SEPARATOR v = v * MATRIX SEPARATOR end QUIET"),
    matrix_row=_pattern("BARE"),
    between_rows=_pattern(";"),
    row_separator=re.compile(r"\s*,\s*|\s+"),
    column_separator=_pattern(";"),
)
_MATHEMATICA = _Dialect(
    preamble=None,
    row=_pattern("v = { BRACES } QUIET"),
    column=_pattern("w = NESTED QUIET"),
    opening=_pattern("MATRIX = {"),
    closing=_pattern("} QUIET"),
    loop=_pattern("Do [ v = v . MATRIX , { COUNTER , 1 , Dimensions [ v ] [ [ 2 ] ] } ] QUIET"),
    matrix_row=_pattern("BRACES"),
    column_separator=_pattern("} , {"),
)
_DIGIT = re.compile(r"-?[0-9]+")
_SPACE = re.compile(r"\s*")
_ENTRY = re.compile(rf"\s*{INTEGER}\s*")
_START = re.compile(r"\s*(?:with\s*\(|(?:u|v|w|M_[\w-]+)\s*:?=)")


def is_export(text: str) -> bool:
    """Tell whether a text without comments begins like a matrix export."""
    return bool(_START.match(text))


def _dialect(text: str) -> _Dialect:
    """Return the language of an export, from the way that it assigns."""
    if ":=" in text:
        return _OLDER_MAPLE if re.search(r"\bu\s*:=", text) else _MAPLE
    bracket = re.search(r"=\s*(.)", text)
    return {"[": _MATLAB, "{": _MATHEMATICA}.get(bracket[1] if bracket else "", _SAGE)


class _Parser:
    """A position in the text of an export, what has been read before it, and the dimension once known."""

    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 1
        self.dialect = _dialect(text)
        self.dimension: int | None = None
        self.digits = 0
        # The matrices by name, the line of each, and the matrix and line of the closing loop.
        self.matrices: dict[str, Matrix] = {}
        self.lines: dict[str, int] = {}
        self.loop: tuple[str, int] | None = None
        self.take(_SPACE)

    def take(self, pattern: re.Pattern[str] | None) -> re.Match[str] | None:
        """Move past the pattern and the white space after it, if it comes next."""
        match = pattern.match(self.text, self.position) if pattern else None
        if match:
            space = _SPACE.match(self.text, match.end())
            end = space.end() if space else match.end()
            self.line += self.text.count("\n", self.position, end)
            self.position = end
        return match

    def unexpected(self, wanted: str) -> FileFault:
        rest = self.text[self.position : self.position + 100].partition("\n")[0].strip()
        line = self.line if rest else self.text.rstrip().count("\n") + 1
        return FileFault(line, f"expected {wanted}, but found {quoted(rest) if rest else 'the end of the file'}")

    def entries(self, match: re.Match[str], separator: re.Pattern[str], line: int) -> list[int]:
        """Return the numbers of a list, whose length is the dimension."""
        entries = separator.split(match["entries"].strip())
        length = len(entries)
        if self.dimension is None:
            self.check_size(length, line)
            self.dimension = length
        if length != self.dimension:
            raise FileFault(line, f"a list has {length} entries, but the dimension is {self.dimension}")
        for entry in entries:
            if not _ENTRY.fullmatch(entry):
                raise FileFault(line, f"the entry {quoted(entry.strip())} is not an integer")
        return list(map(parse_integer, entries))

    def check_size(self, dimension: int, line: int) -> None:
        with at_line(line):
            limits.check_size(limits.base(max(self.digits, 2)), dimension)

    def square_matrix(self, name: str, line: int) -> Matrix:
        """Read the rows of a matrix and its closing."""
        rows: list[list[int]] = []
        while not rows or self.take(self.dialect.between_rows):
            row_line = self.line
            if not (match := self.take(self.dialect.matrix_row)):
                raise self.unexpected(f"a row of {name}")
            rows.append(self.entries(match, self.dialect.row_separator, row_line))
            if len(rows) > len(rows[0]):
                raise FileFault(row_line, f"{name} has more rows than the dimension, {self.dimension}")
        if not self.take(self.dialect.closing):
            raise self.unexpected(f"another row or the end of {name}")
        if len(rows) != self.dimension:
            raise FileFault(line, f"{name} has {len(rows)} rows, but the dimension is {self.dimension}")
        return matrix(ZZ, rows)

    def assignment(self) -> None:
        """Read the definition of `v`, `w` or a matrix."""
        line = self.line
        if match := self.take(self.dialect.row):
            entries = self.entries(match, self.dialect.row_separator, line)
            name, value = self.dialect.names[0], matrix(ZZ, [entries])
        elif match := self.take(self.dialect.column):
            entries = self.entries(match, self.dialect.column_separator, line)
            name, value = self.dialect.names[1], matrix(ZZ, [entries]).transpose()
        elif match := self.take(self.dialect.opening):
            name = match["name"]
            self.digits += 1
            self.check_size(self.dimension or 0, line)
            value = self.square_matrix(name, line)
        else:
            raise self.unexpected("a statement of Walnut's matrix export")
        if "rows" in match.groupdict() and (int(match["rows"]), int(match["columns"])) != value.dimensions():
            raise FileFault(
                line,
                f"{name} is declared as {match['rows']} x {match['columns']}, "
                f"but must be {value.nrows()} x {value.ncols()}",
            )
        if name in self.lines:
            raise FileFault(line, f"{name} was already defined on line {self.lines[name]}")
        self.matrices[name], self.lines[name] = value, line

    def read(self) -> None:
        """Read the whole text."""
        self.take(self.dialect.preamble)
        while self.position < len(self.text):
            line = self.line
            if self.loop:
                raise self.unexpected("nothing after the closing loop")
            if match := self.take(self.dialect.loop):
                self.loop = match["name"], line
            else:
                self.assignment()
        for name in self.dialect.names:
            if name not in self.matrices:
                raise self.unexpected(f"the definition of {name}")
        if len(self.matrices) == 2:
            raise self.unexpected("a matrix for each digit")


def _free_variables(names: list[str]) -> tuple[str, int]:
    """Return what the names of the matrices have before their digits, and the number of these digits."""
    # A variable may have underscores and digits in its name, but that is the same in all matrices.
    parts = [name.split("_") for name in names]
    shared = len(list(takewhile(lambda column: len(set(column)) == 1, zip(*(own[:-1] for own in parts)))))
    if not all(len(own) == len(parts[0]) and all(map(_DIGIT.fullmatch, own[shared:])) for own in parts):
        other = next((name for name in names if name.rpartition("_")[0] != names[0].rpartition("_")[0]), names[-1])
        raise ValueError(f"the matrices must differ in their digits alone, but there are {names[0]} and {other}")
    variables = limits.integer(len(parts[0]) - shared, "the number of free variables", most=limits.MAX_VARIABLES)
    return "_".join(parts[0][:shared]), int(variables)


def _digit_matrices(parser: _Parser, systems: Systems) -> tuple[list[str], TrackSystem, Tuples]:
    """Return the names of the matrices in the order of their letters, the system of one variable, and the tuples."""
    names = [name for name in parser.matrices if name.startswith("M_")]
    prefix, variables = _free_variables(names)
    stated = systems.stated
    if stated is None:
        base = max(len({name.rpartition("_")[2] for name in names}), 2)
        raise ValueError(
            "a matrix export does not record its numeration system: pass that of the query, such as "
            f"numeration='msd_{base}' or numeration='lsd_{base}' "
            "(an export in msd_fib or the like looks just the same)"
        )
    tuples = Tuples(stated.language, variables)
    wanted = ["_".join([prefix, *map(str, digits)]) for digits in tuples.letters]
    if surplus := sorted(set(names) - set(wanted), key=parser.lines.__getitem__):
        raise FileFault(
            parser.lines[surplus[0]],
            f"{systems.statement} contradicts the file, which has a matrix {surplus[0]}",
        )
    if missing := [name for name in wanted if name not in parser.matrices]:
        raise ValueError(f"{systems.statement} contradicts the file, which has no matrix {missing[0]}")
    return wanted, stated, tuples


def _padded(rep: Representation) -> Representation:
    """Return the sequence read with as many leading zeros as the dimension."""
    right = rep.right
    for _ in range(rep.dimension):
        previous, right = right, rep.matrices[0] * right
        if right == previous:
            break
    return replace(rep, right=right)


def _ignores_leading_zeros(rep: Representation, language: Language) -> bool:
    """Tell whether all ways to write a number give the same value."""
    defect = rep.matrices[0] * rep.right - rep.right
    if defect.is_zero():
        return True
    change = on_valid_words(replace(rep, right=defect), language)
    span = column_closure([a.change_ring(QQ) for a in change.matrices], change.right.change_ring(QQ))
    return (change.left * span.transpose()).is_zero()


def parse_export(text: str, systems: Systems) -> Reading:
    """Return the sequence of a matrix export."""
    parser = _Parser(text)
    parser.read()
    names, numeration, tuples = _digit_matrices(parser, systems)
    language = tuples.valid_words
    row, column = (parser.matrices[name] for name in parser.dialect.names)
    written = Representation(tuple(parser.matrices[name] for name in names), row, column)
    rep = numeration.oriented(written)
    if parser.loop is None and parser.dialect.loop is not None:
        if not _ignores_leading_zeros(rep, language):
            raise parser.unexpected(f"the closing loop over {names[0]}, as leading zeros change the values")
        return Reading(rep, tuples.language, [], tuples.variables)
    name, line = parser.loop or (names[0], parser.lines[names[0]])
    if name != names[0]:
        raise FileFault(line, f"the closing loop must multiply by {names[0]}, not by {name}")
    # Walnut writes the loop on v for either order. With lsd the leading zeros are read last, next to w.
    rep = _padded(rep)
    if _ignores_leading_zeros(rep, language):
        return Reading(rep, tuples.language, [], tuples.variables)
    caveat = (
        f"line {line}: further leading zeros change the values, so the query counts infinitely many "
        f"solutions for some n; the sequence is the count with {rep.dimension} leading zeros"
    )
    other = numeration.opposite()
    if _ignores_leading_zeros(_padded(other.oriented(written)), language):
        caveat += f". Read as {other.order}, all counts are finite: was the query in {other.order}?"
    return Reading(rep, tuples.language, [caveat], tuples.variables)
