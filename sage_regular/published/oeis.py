r"""
The sequence of an entry of the OEIS, and a verdict on each of its formulas

See :doc:`/oeis`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from itertools import groupby, islice
from typing import Any, TypeAlias

from ..errors import warn
from ..inputs.recurrences.parameters import named_sequences
from ..support import limits
from .blocks import Regular
from .context import Context
from .entries import Entry, parse_entry
from .operations import first_nonzero
from .verdicts import DEFINES, FALSE, NOT_READ, PROVED, FormulaTable, Verdict, as_lines

__all__ = ["check_oeis", "read_oeis"]

# Enough for a line of initial values and one for each residue modulo 3.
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
    """The first candidate of an entry that defines a sequence with its terms, and why those before it do not."""

    def __init__(self, entry: Entry, sequences: Any) -> None:
        limits.check_thread()
        self.entry, self.formulas = entry, [entry.name, *entry.formulas]
        aliases = [entry.number] if entry.number else []
        self._context = Context("a", entry.terms, entry.offset, aliases, named_sequences(sequences))
        self._causes: dict[_Lines, str] = {}
        self.sequence: Regular | None = None
        for candidates in self._rounds():
            for position, places in enumerate(candidates):
                if (found := self._defined(places)) is not None:
                    self.sequence, self._defining, self._rivals = found, places, candidates[position + 1 :]
                    return

    def _rounds(self) -> Iterator[list[_Lines]]:
        """Yield the single lines, then more and more neighbours, then whole blocks."""
        places = range(len(self.formulas))
        yield [(place,) for place in places]
        for count in range(2, _MOST_NEIGHBOURS + 1):
            yield [tuple(places[start : start + count]) for start in range(1, len(places) - count + 1)]
        blocks = [(block, tuple(own)) for block, own in groupby(places, lambda place: self.formulas[place].block)]
        yield [own for block, own in blocks if block is not None and len(own) > _MOST_NEIGHBOURS]

    def _defined(self, places: _Lines) -> Regular | None:
        from .reader import defined_sequence  # The parser is loaded when the first text is read.

        formulas = [self.formulas[place] for place in places]
        text = f"{formulas[0].heading} " + "\n".join(formula.text for formula in formulas)
        if any(formula.is_conjecture for formula in formulas):
            self._causes[places] = "a conjecture does not define the sequence"
        elif len({formula.heading for formula in formulas}) == 1:
            try:
                return defined_sequence(text.strip(), self._context)
            except _REFUSALS as error:
                self._causes[places] = _cause(error)
        return None

    def warn_of_rivals(self, first: Regular, proved: Collection[str] = ()) -> None:
        """Warn of each later candidate that fits the terms and differs. One whose lines are proved cannot differ."""
        for places in self._rivals:
            other = None if all(_label(place) in proved for place in places) else self._defined(places)
            if other is not None and (n := _first_difference(first, other)) is not None:
                warn(
                    f"{_named(self._defining)} and {_named(places)} both fit the data, but differ at n = {n}, "
                    f"where they give {first[n]} and {other[n]}; the first is used"
                )

    def _decided(self, text: str, sequence: Regular) -> tuple[str, int | None, str]:
        """Return the status of a text, its least counterexample, and a remark if it has only a few."""
        from .claims import claims_of, least_counterexample

        claims = claims_of(text.strip(), sequence, self._context)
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

    def _verdict(self, place: int) -> Verdict:
        """Return the row of a formula. Without a sequence, it says why the formula defines none."""
        formula = self.formulas[place]
        row = partial(Verdict, _label(place), f"{formula.heading} {formula.text}".strip())
        if self.sequence is None:
            return row(NOT_READ, remark=self._causes[place,])
        defining = self._defining
        lines = [self.formulas[own].statement for own in (defining if place in defining else [place])]
        try:
            verdict = row(*self._decided(f"{formula.heading} " + "\n".join(lines), self.sequence))
        except _REFUSALS as error:
            verdict = row(NOT_READ, remark=_cause(error))
        if place not in defining:
            return verdict
        # A line may go on after its definition, with a chain of equations or a further statement.
        return row(DEFINES, remark="" if verdict.status == PROVED else f"as a whole, {verdict.words()}")

    def verdicts(self) -> list[Verdict]:
        """Return the rows of the name and of all formulas."""
        return [self._verdict(place) for place, formula in enumerate(self.formulas) if formula.text]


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
    reading = _Reading(parse_entry(entry), sequences)
    if reading.sequence is None:
        raise ValueError(
            f"no line of {reading.entry.number or 'the entry'} defines a regular sequence with its terms:\n"
            f"{as_lines(reading.verdicts())}\n"
            "If it is regular in base k, RegularSequenceRing(k, ZZ).guess(path) may find it from the entry's b-file"
        )
    reading.warn_of_rivals(reading.sequence)
    return reading.sequence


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
    reading = _Reading(parse_entry(entry), sequences)
    rows, summary = reading.verdicts(), "no line defines the sequence"
    if reading.sequence is not None:
        reading.warn_of_rivals(reading.sequence, {row.label for row in rows if row.status == PROVED})
        counts = Counter(row.status for row in rows)
        summary = ", ".join(f"{counts[status]} {status}" for status in (PROVED, FALSE, NOT_READ))
    return FormulaTable(f"{reading.entry.number or 'The entry'}: {summary}", rows)
