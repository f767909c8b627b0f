"""The table of what has become of each formula of an entry."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .. import storage
from ..presentation.document import Paragraph, Table, Verbatim, as_html, as_latex, say
from ..presentation.report import Report

DEFINES, PROVED, FALSE, NOT_READ = "defines the sequence", "proved", "false", "not read"
_TEXT_WIDTH = 100


class Verdict(NamedTuple):
    """One row of a :class:`FormulaTable`."""

    label: str
    formula: str
    status: str
    counterexample: int | None = None
    remark: str = ""

    def words(self) -> str:
        """Return the status with all that is known about it."""
        place = "" if self.counterexample is None else f" at n = {self.counterexample}"
        return self.status + place + (f": {self.remark}" if self.remark else "")


def as_lines(rows: Iterable[Verdict]) -> str:
    """Return each formula with its verdict below it."""

    def wrapped(label: str, text: str) -> str:
        return textwrap.fill(
            Verbatim(text).printable, _TEXT_WIDTH, initial_indent=f"{label:>4}  ", subsequent_indent=" " * 9
        )

    return "\n".join(f"{wrapped(row.label, row.formula)}\n{wrapped('', '=> ' + row.words())}" for row in rows)


class FormulaTable(Report):
    r"""
    The verdicts on the formulas of an entry; :func:`check_oeis` makes it.

    It prints as text, shows as a table in a notebook, and is a list of rows. Each row has

    - ``label`` -- ``"name"``, or the number of the formula, from ``"1"`` on

    - ``formula`` -- its text

    - ``status`` -- ``"defines the sequence"``, ``"proved"``, ``"false"`` or ``"not read"``

    - ``counterexample`` -- the least `n` at which a false formula fails, and otherwise ``None``

    - ``remark`` -- why the formula is not read, or what else is known

    EXAMPLES::

        sage: from sage_regular import check_oeis
        sage: table = check_oeis('''
        ....: %S 0,1,1,2,1,2,2,3
        ....: %N a(0) = 0, a(2n) = a(n), a(2n+1) = a(n) + 1.
        ....: %F a(3n) = 2*a(n).
        ....: %O 0,4''')
        sage: [(row.label, row.status, row.counterexample) for row in table]
        [('name', 'defines the sequence', None), ('1', 'false', 3)]
        sage: TestSuite(table).run()
    """

    def __init__(self, title: str, rows: Iterable[tuple[Any, ...]]) -> None:
        self._title, self._rows = title, [Verdict(*row) for row in rows]
        # Reasons quote the formula, so they are a user's text too.
        cells = [[say("{}", Verbatim(text)) for text in (row.label, row.formula, row.words())] for row in self._rows]
        heading = Paragraph([Verbatim(title)])
        paragraphs = [Paragraph([*label, ": ", *formula, " (", *words, ")"]) for label, formula, words in cells]
        html = as_html([heading, Table([[""], ["formula"], ["verdict"]], cells)])
        super().__init__(f"{title}\n{as_lines(self._rows)}", as_latex([heading, *paragraphs]), html)

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("formula table", self._title, list(map(tuple, self._rows)))

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]


storage.restores("formula table")(FormulaTable)
