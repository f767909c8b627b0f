r"""
The sequence of an entry of the OEIS, and a verdict on each of its formulas

See :doc:`/oeis`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any, TypeAlias

from ..errors import warn
from ..support import limits
from . import reader
from .blocks import Regular
from .entries import Entry, Formula, parse_entry
from .identities import first_nonzero, least_counterexample
from .verdicts import DEFINES, FALSE, NOT_READ, PROVED, FormulaTable, Verdict, as_lines

__all__ = ["check_oeis", "read_oeis"]

# A recurrence that is spread over lines rarely has more than its initial values and one rule for each of three residues.
_MOST_NEIGHBOURS = 4
# Published formulas often neglect the first indices. Up to so many exceptions are listed.
_MOST_EXCEPTIONS = 4
# Sequences in different numeration systems are compared on so many terms.
_COMPARED_TERMS = 2000
_REFUSALS = (ValueError, NotImplementedError)

#: The places of some formulas; the name has the place 0.
_Lines: TypeAlias = tuple[int, ...]


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0]


def _label(place: int) -> str:
    return str(place) if place else "name"


def _named(places: _Lines) -> str:
    if len(places) > 1:
        return f"the formulas {places[0]} to {places[-1]}"
    return f"formula {places[0]}" if places[0] else "the name"


def _first_difference(first: Regular, second: Regular) -> int | None:
    if first.numeration_system() == second.numeration_system():
        return first_nonzero(first - second)
    return next((n for n, (x, y) in enumerate(islice(zip(first, second), _COMPARED_TERMS)) if x != y), None)


class _Reading:
    """The candidates of an entry that define a sequence with its terms, and why the single lines among the rest fail."""

    def __init__(self, entry: Entry, sequences: Any) -> None:
        self.entry, self.formulas = entry, [entry.name, *entry.formulas]
        aliases = [entry.number] if entry.number else []
        self._options = {"sequences": sequences, "offset": entry.offset, "name": "a", "aliases": aliases}
        self.fitting: dict[_Lines, Regular] = {}
        self.causes: dict[_Lines, str] = {}
        for candidates in self._rounds():
            for places in candidates:
                try:
                    self.fitting[places] = self._defined([self.formulas[place] for place in places])
                except _REFUSALS as error:
                    self.causes[places] = _cause(error)
            if self.fitting:
                break

    def _rounds(self) -> Iterator[list[_Lines]]:
        """Yield the single lines, then more and more neighbours, then whole blocks."""
        places = range(len(self.formulas))
        yield [(place,) for place in places]
        for count in range(2, _MOST_NEIGHBOURS + 1):
            yield [tuple(places[start : start + count]) for start in range(1, len(places) - count + 1)]
        blocks = [(block, tuple(own)) for block, own in groupby(places, lambda place: self.formulas[place].block)]
        yield [own for block, own in blocks if block is not None and len(own) > _MOST_NEIGHBOURS]

    def _defined(self, formulas: list[Formula]) -> Regular:
        if any(formula.is_conjecture for formula in formulas):
            raise ValueError("a conjecture does not define the sequence")
        if len({formula.heading for formula in formulas}) > 1:
            raise ValueError("the lines stand under different headings")
        text = f"{formulas[0].heading} " + "\n".join(formula.text for formula in formulas)
        return reader.defined_sequence(text.strip(), self.entry.terms, **self._options)

    def sequence(self) -> Regular:
        """Return the sequence of the first candidate that fits, and warn of others that differ from it."""
        (chosen, first), *others = self.fitting.items()
        for places, other in others:
            if (n := _first_difference(first, other)) is not None:
                warn(
                    f"{_named(chosen)} and {_named(places)} both fit the data, but differ at n = {n}, where they give "
                    f"{first[n]} and {other[n]}; the first is used"
                )
        return first

    def _decided(self, text: str, sequence: Regular) -> tuple[str, int | None, str]:
        """Return the status of a text, its least counterexample, and a remark if it has only a few."""
        claims = reader.claims(text.strip(), sequence, **self._options)
        failures: list[int] = []
        while len(failures) <= _MOST_EXCEPTIONS:
            n = least_counterexample(claims, failures[-1] + 1 if failures else 0)
            if n is None:
                break
            failures.append(int(n))
        if not failures:
            return PROVED, None, ""
        if len(failures) > _MOST_EXCEPTIONS or all(claim.stop is not None for claim in claims):
            return FALSE, failures[0], ""
        return FALSE, failures[0], f"true for all n but {', '.join(map(str, failures))}"

    def verdict(self, place: int, sequence: Regular | None) -> Verdict:
        """Return the row of a formula. Without a sequence, it says why the formula defines none."""
        formula = self.formulas[place]
        row = _label(place), f"{formula.heading} {formula.text}".strip()
        if sequence is None:
            return Verdict(*row, NOT_READ, remark=self.causes[place,])
        defining = next(iter(self.fitting))
        lines = [self.formulas[own].statement for own in (defining if place in defining else [place])]
        try:
            verdict = Verdict(*row, *self._decided(f"{formula.heading} " + "\n".join(lines), sequence))
        except _REFUSALS as error:
            verdict = Verdict(*row, NOT_READ, remark=_cause(error))
        if place not in defining:
            return verdict
        # A line may go on after its definition, with a chain of equations or a further statement.
        return Verdict(*row, DEFINES, remark="" if verdict.status == PROVED else f"as a whole, {verdict.words()}")

    def verdicts(self, sequence: Regular | None) -> list[Verdict]:
        return [self.verdict(place, sequence) for place, formula in enumerate(self.formulas) if formula.text]


def read_oeis(entry: Any, *, sequences: Any = None) -> Regular:
    r"""
    Return the sequence that a line of an entry of the OEIS defines; see :doc:`/oeis`.

    The name and each formula are tried. The terms of the entry give the initial values that a line lacks, and a line
    that contradicts one of them is not used. Nothing is guessed, and the network is never used.

    INPUT:

    - ``entry`` -- the entry in the internal format: its text, the path of a file, or Sage's
      :class:`~sage.databases.oeis.OEISSequence` after it has been loaded

    - ``sequences`` -- a dictionary of further sequences that the formulas cite, by their A-numbers or names

    OUTPUT: a :class:`~sage_regular.RegularSequence` or a :class:`~sage_regular.SystemSequence`, which has the entry's
    `a(n)` at `n`, and 0 below the offset. If no line defines it, a ``ValueError`` says why for each. If two lines fit
    the terms and differ later, the first is used, with a warning.

    EXAMPLES::

        sage: from sage_regular import read_oeis
        sage: read_oeis('''
        ....: %S 1,1,2,1,3,2,3,1,4,3,5,2,5,3
        ....: %N Stern's sequence, from n = 1 on.
        ....: %F a(2n) = a(n), a(2n+1) = a(n) + a(n+1).
        ....: %O 1,3''')
        2-regular sequence 0, 1, 1, 2, 1, 3, 2, 3, 1, 4, ...
    """
    limits.check_thread()
    reading = _Reading(parse_entry(entry), sequences)
    if not reading.fitting:
        raise ValueError(
            f"no line of {reading.entry.number or 'the entry'} defines a regular sequence with its terms:\n"
            f"{as_lines(reading.verdicts(None))}\n"
            "If it is regular in base k, RegularSequenceRing(k, ZZ).guess(path) may find it from the entry's b-file"
        )
    return reading.sequence()


def check_oeis(entry: Any, *, sequences: Any = None) -> FormulaTable:
    r"""
    Prove or refute each formula of an entry of the OEIS, for the sequence of :func:`read_oeis`.

    INPUT: as for :func:`read_oeis`

    OUTPUT: a :class:`~sage_regular.FormulaTable`. "Proved" means decided for all `n` in the range of the formula. If no
    line defines the sequence, the table says why for each.

    EXAMPLES::

        sage: from sage_regular import check_oeis
        sage: check_oeis('''
        ....: %S 0,1,1,2,1,3,2,3,1,4,3,5,2,5,3
        ....: %N a(2n) = a(n), a(2n+1) = a(n) + a(n+1).
        ....: %F a(4n+1) = 2*a(n) + a(n+1).
        ....: %F a(3n) = 2*a(n).
        ....: %O 0,4''')
        The entry: 1 proved, 1 false, 0 not read
        name  a(2n) = a(n), a(2n+1) = a(n) + a(n+1).
              => defines the sequence
           1  a(4n+1) = 2*a(n) + a(n+1).
              => proved
           2  a(3n) = 2*a(n).
              => false at n = 5
    """
    limits.check_thread()
    reading = _Reading(parse_entry(entry), sequences)
    rows = reading.verdicts(reading.sequence() if reading.fitting else None)
    counts = Counter(row.status for row in rows)
    summary = ", ".join(f"{counts[status]} {status}" for status in (PROVED, FALSE, NOT_READ))
    title = f"{reading.entry.number or 'The entry'}: {summary if reading.fitting else 'no line defines the sequence'}"
    return FormulaTable(title, rows)
