r"""Guess a representation from the values of a function. See :ref:`guessing` and :ref:`guess-fit`.

It looks for a basis of the `k`-kernel, the subsequences `m \mapsto f(k^t m + r)` (Allouche and Shallit, *The ring of
k-regular sequences*, 1992). A guess is fitted to few terms and checked on many; a term where it fails joins the next
fit, as a counterexample does in Angluin's learning of automata.

The fit knows a word by its *code*, the number that it stands for in base `k`, the size of the alphabet. In an integer
base that is `n` itself. In another numeration system, the fit is made to the function that is 0 on invalid words.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import count, takewhile
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.modules.free_module_element import FreeModuleElement, vector
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element
from sage.structure.parent import Parent

from ..errors import warn_weak
from ..languages.language import Language
from ..representations import evaluation
from ..representations.evaluation import valid_values
from ..representations.reduction import column_closure, on_columns, spanning_arguments
from ..representations.representation import Representation, regenerated
from ..representations.shrinking import shrunk
from ..support import limits
from ..support.progress import ongoing, tracked
from .terms import known_terms

logger = logging.getLogger(__name__)

# The first fit reads the terms up to here, as Sage's method does.
FIRST_FIT = 100
# By default at least this many terms are checked, and all with up to this many digits if the limit allows it.
_LEAST_CHECKED = 5000
_CHECKED_DIGITS = 4
# After a mismatch, the next fit reaches at least this many times as far.
_REACH_FACTOR = 4
# The check reaches this many times as far as the terms that all relations were fitted to.
_CHECK_FACTOR = 16
# The bits of a regular sequence grow linearly with the digits of n. We allow this many per digit, plus a multiple of
# what the first terms need, so that n! is refused before the linear algebra drowns in it.
_SPARE_BITS_PER_DIGIT = 256
_BITS_FACTOR = 4
# Each relation should be confirmed by as many terms as the basis has members, and by at least this many. In about 500
# guesses from the first 8 to 130 terms of known sequences, all wrong ones fell short of that.
_LEAST_LEFT_OVER = 3
# Data with too few terms get a second try if they start with at least this many zeros.
_LATE_START = 8


def _from_first_index(terms: dict[int, Any]) -> tuple[Callable[[Any], Any], int]:
    """Return the function that is 0 before the first of some terms, and the index of that."""
    # Within this limit, most of the terms that are checked by default are the user's.
    start = int(limits.integer(max(0, min(terms, default=0)), "the first index", most=limits.MAX_EXCEPTION))
    gap = next(n for n in count(start) if n not in terms)
    if gap < max(terms, default=0):
        warn_weak(f"the term at {gap} is missing, so the guess is not checked on those after it")
    return lambda n: 0 if n < start else terms[n], start


def checked_arguments(f: Any, n_verify: Any, max_exponent: Any) -> tuple[Callable[[Any], Any], int | None, int]:
    """Return what a user passed to ``guess`` as a function and Python's integers."""
    start = 0
    # A dictionary with __missing__ has more terms than keys.
    if isinstance(f, str | os.PathLike) or (isinstance(f, Mapping) and not hasattr(f, "__missing__")):
        f, start = _from_first_index(known_terms(f))
    elif not callable(f):
        if not hasattr(f, "__getitem__"):
            raise TypeError(f"f must be a function or a list of terms, a mapping, or the path of a b-file, not {f!r}")
        f = f.__getitem__
    if n_verify is not None:
        n_verify = start + int(limits.integer(n_verify, "n_verify", 1, limits.MAX_INDEX))
    return f, n_verify, int(limits.integer(max_exponent, "max_exponent", 0))


class Terms:
    """The values of a user's function, each computed once, up to where its data ends."""

    def __init__(self, function: Callable[[Any], Any], ring: Parent, base: int) -> None:
        self._function, self.ring, self.base = function, ring, base
        self.kind = f"{base}-regular"
        self._known: dict[int, Element | None] = {}
        self._bits_per_digit = 0
        # The first error that may be either the end of the data or a fault in the function.
        self.failure: str | None = None

    def __call__(self, n: int) -> Element | None:
        """Return the term, or ``None`` if the data ends before it."""
        if n not in self._known:
            self._known[n] = self._evaluate(n)
        return self._known[n]

    def go_on(self, function: Callable[[Any], Any]) -> None:
        """Take the terms that are not known yet from another function."""
        self._function, self._known = function, {n: term for n, term in self._known.items() if term is not None}

    def _evaluate(self, n: int) -> Element | None:
        try:
            value = self._function(ZZ(n))
        except LookupError:
            return None
        except Exception as error:
            if n <= FIRST_FIT:
                raise
            self.failure = self.failure or f"f({n}) raised {error!r}"
            return None
        if value is None:
            return None
        try:
            term = self.ring(value)
        except (TypeError, ValueError, ZeroDivisionError):
            raise ValueError(f"f({n}) is {value!r}, which is not in {self.ring}") from None
        if self.ring is ZZ or self.ring is QQ:
            self._check_growth(n, term)
        return term

    def _check_growth(self, n: int, term: Element) -> None:
        bits, digits = QQ(term).height().nbits(), max(1, ZZ(n).ndigits(self.base))
        if n <= FIRST_FIT:
            self._bits_per_digit = max(self._bits_per_digit, bits // digits)
        elif bits > digits * (_SPARE_BITS_PER_DIGIT + _BITS_FACTOR * self._bits_per_digit):
            raise RuntimeError(
                f"no {self.kind} sequence found: f({n}) has {bits} bits, so f seems to outgrow every power of n"
            )

    def ends_before(self, n: int) -> bool:
        """Tell whether the data is seen to end before a term that nobody asked for, and that may have any fault."""
        try:
            return self._function(ZZ(n)) is None
        except Exception as error:
            return isinstance(error, LookupError)

    def code(self, n: int) -> int:
        """Return the code of the digits of `n`."""
        return n

    def at_code(self, code: int) -> Element | None:
        """Return the term with these digits, or ``None`` if the data ends before it."""
        return self(code)

    def prefixes(self, largest: int) -> Iterable[int]:
        """Return the codes up to this one of the words that begin valid ones."""
        return range(largest + 1)

    def count(self, length: int) -> int:
        """Return how many numbers have at most this many digits."""
        return self.base**length

    def describe(self, subsequence: _Subsequence) -> str:
        return f"f({self.base**subsequence.exponent}*m + {subsequence.residue})"

    def _values(self, rep: Representation) -> Iterator[Element]:
        return evaluation.values(rep)

    def first_mismatch(self, rep: Representation, stop: int) -> int | None:
        """Return the first `n` below ``stop`` and within the data at which the representation is wrong."""
        for n, guessed in zip(tracked(range(stop), "check"), self._values(rep)):
            term = self(n)
            if term is None:
                logger.info("the data ends before term %s", n)
                break
            if term != guessed:
                return n
        return None

    def warn_of_failure(self) -> None:
        """Say so if an error of the function has cut the check short."""
        if self.failure:
            warn_weak(f"the guess is only checked as far as f could be evaluated: {self.failure}")


class SystemTerms(Terms):
    """The values of a user's function at the valid words of a numeration system."""

    def __init__(self, function: Callable[[Any], Any], ring: Parent, language: Language) -> None:
        super().__init__(function, ring, language.alphabet_size)
        self.kind, self._language = "regular", language
        self._ranks: dict[int, int | None] = {}

    def code(self, n: int) -> int:
        return self._language.code(n)

    def at_code(self, code: int) -> Element | None:
        if code not in self._ranks:
            self._ranks[code] = self._language.rank(tuple(map(int, reversed(ZZ(code).digits(self.base)))))
        rank = self._ranks[code]
        return self.ring.zero() if rank is None else self(rank)

    def prefixes(self, largest: int) -> Iterable[int]:
        codes = (code for _, code in self._language.prefixes(0, lambda code, digit: self.base * code + digit))
        return takewhile(lambda code: code <= largest, codes)

    def count(self, length: int) -> int:
        return self._language.counts(length)[length][0]

    def describe(self, subsequence: _Subsequence) -> str:
        digits = ZZ(subsequence.residue).digits(self.base, padto=subsequence.exponent)
        return f"f on the words m followed by {digits[::-1]}"

    def _values(self, rep: Representation) -> Iterator[Element]:
        return valid_values(rep, self._language)


@dataclass(frozen=True)
class _Subsequence:
    r"""The sequence `m \mapsto f(k^t m + r)`, with the exponent `t` and the residue `r`."""

    base: int
    exponent: int
    residue: int

    def argument(self, m: int) -> int:
        return self.base**self.exponent * m + self.residue

    def child(self, digit: int) -> _Subsequence:
        """Return the subsequence of this one at `km +` ``digit``."""
        return _Subsequence(self.base, self.exponent + 1, self.argument(digit))


class _Fit:
    """One attempt at a basis of the kernel, which starts with the components of a known sequence.

    A relation for a subsequence is tested at all `m` that keep its argument up to ``reach``, at the ``forced`` ones,
    and at the *pivots*: as many `m` as the basis has members, at which these are independent.
    No `m` is below ``first``.
    """

    def __init__(self, terms: Terms, known: Representation, reach: int, forced: set[int], first: int = 0) -> None:
        self._terms, self._known, self._reach, self._forced, self._first = terms, known, reach, forced, first
        self._field = known.ring
        self._pivots = spanning_arguments(known)
        self.members: list[_Subsequence] = []
        # The subsequences that are combinations of the basis, and the number of terms that determined each.
        self._relations: dict[_Subsequence, int] = {}
        self._columns: dict[int, list[Element]] = {}
        self._inverse: Matrix | None = None

    @property
    def dimension(self) -> int:
        return self._known.dimension + len(self.members)

    def _column(self, m: int) -> list[Element] | None:
        """Return the values of the basis at `m`, or ``None`` if the data ends before one of them."""
        if m not in self._columns:
            self._columns[m] = self._known.value(m).list()
        column = self._columns[m]
        for member in self.members[len(column) - self._known.dimension :]:
            term = self._terms.at_code(member.argument(m))
            if term is None:
                return None
            column.append(self._field(term))
        return column

    def _table(self, places: list[int]) -> Matrix:
        """Return the matrix with the values of the basis at each place as a row."""
        return matrix(self._field, len(places), self.dimension, [self._column(m) for m in places])

    def _term(self, subsequence: _Subsequence, m: int) -> Element | None:
        return self._terms.at_code(subsequence.argument(m))

    def _has_data(self, subsequence: _Subsequence, m: int) -> bool:
        return m >= self._first and self._term(subsequence, m) is not None and self._column(m) is not None

    def _first_failure(self, subsequence: _Subsequence, combination: FreeModuleElement) -> int | None:
        """Return the first place of the test at which the subsequence is not this combination of the basis."""
        within_reach = self._terms.prefixes(
            (self._reach - subsequence.residue) // subsequence.base**subsequence.exponent
        )
        coefficients = combination.dict().items()
        for m in sorted(self._forced.union(within_reach).difference(self._pivots)):
            if self._has_data(subsequence, m):
                column = self._columns[m]
                if sum(c * column[index] for index, c in coefficients) != self._term(subsequence, m):
                    return m
        return None

    def _left_over(self, subsequence: _Subsequence, enough: int) -> int:
        """Return how many terms of the data confirm a relation, beyond those that determine it; stop at enough."""
        used = self._relations[subsequence]
        codes = self._terms.prefixes(self._terms.code(self._first + used + enough))
        places = (m for m in codes if m >= self._first)
        return max(0, len(list(takewhile(lambda m: self._has_data(subsequence, m), places))) - used)

    def warn_of_few_terms(self) -> None:
        """Say so if the data ends before each relation is well confirmed."""
        enough = max(self.dimension, _LEAST_LEFT_OVER)
        counts = {subsequence: self._left_over(subsequence, enough) for subsequence in self._relations}
        weakest = min(counts, key=counts.__getitem__)
        if (count := counts[weakest]) < enough:
            warn_weak(
                f"{count} {'term is' if count == 1 else 'terms are'} left over to confirm the guessed relation for "
                f"{self._terms.describe(weakest)}, where we ask for {enough}, so the guess may be wrong just past "
                "the end of the data: give more terms"
            )

    def _coordinates(self, subsequence: _Subsequence) -> list[Element]:
        """Return the subsequence as a combination of the basis, which it joins if it is none."""
        for m in (self._first, *self._pivots):
            if not self._has_data(subsequence, m):
                name = self._terms.describe(subsequence)
                raise TooFewTerms(f"too few terms for a guess: the data ends before {name} at m = {m}")
        values = vector(self._field, [self._term(subsequence, m) for m in self._pivots])
        # Over the rationals, one solution is far cheaper than an inverse, which the next member would outdate.
        if self._inverse is None and self._field is not QQ:
            self._inverse = ~self._table(self._pivots)
        combination = self._inverse * values if self._inverse else self._table(self._pivots).solve_right(values)
        failure = self._first_failure(subsequence, combination)
        if failure is None:
            self._relations[subsequence] = len(self._pivots)
            return list(combination)

        # The residual vanishes at the old pivots but not at the new one, so the basis stays independent at them.
        logger.debug("including %s", self._terms.describe(subsequence))
        self._pivots.append(failure)
        self.members.append(subsequence)
        self._inverse = None
        if len(self.members) > limits.MAX_GUESSED_DIMENSION:
            raise RuntimeError(
                f"no {self._terms.kind} sequence found: its dimension would be above the limit of "
                f"{limits.MAX_GUESSED_DIMENSION}"
            )
        return [self._field.zero()] * (self.dimension - 1) + [self._field.one()]

    def representation(self, max_exponent: int) -> Representation:
        """Extend the basis until it holds the children of all members, and return the result."""
        base = self._known.base
        left = self._coordinates(_Subsequence(base, 0, 0))
        rows = [[list(row) for row in a.rows()] for a in self._known.matrices]
        for member in tracked(iter(self.members), "subsequences"):  # The list grows meanwhile.
            if member.exponent >= max_exponent:
                raise RuntimeError(f"aborting as exponents would be larger than max_exponent={max_exponent}")
            for digit in range(base):
                rows[digit].append(self._coordinates(member.child(digit)))

        def padded(short_rows: list[list[Element]]) -> Matrix:
            entries = [x for row in short_rows for x in row + [0] * (self.dimension - len(row))]
            return matrix(self._field, len(short_rows), self.dimension, entries)

        return Representation(tuple(map(padded, rows)), padded([left]), self._table([0]).transpose())

    def continue_terms(self, max_exponent: int) -> None:
        """Find the relations, and let them supply the terms past the end of the data."""
        rep = self.representation(max_exponent)
        self.warn_of_few_terms()

        @cache
        def column(m: int) -> Matrix:
            quotient, digit = divmod(m, rep.base)
            return self._table([m]).transpose() if quotient < self._first else rep.matrices[digit] * column(quotient)

        self._terms.go_on(lambda n: (rep.left * column(self._terms.code(n)))[0, 0])


class TooFewTerms(RuntimeError, IndexError):
    """The data ends before a guess is determined. Sage's method passes on the ``IndexError`` of a list here."""


def _independent_components(known: Representation | None, field: Parent, base: int) -> Representation:
    """Return a regenerated representation whose components are a basis for those of the known sequence."""
    if known is None:
        return Representation((matrix(field, 0, 0),) * base, matrix(field, 1, 0), matrix(field, 0, 1))
    rep = evaluation.over_ring(regenerated(known), field)
    part = on_columns(rep.matrices, column_closure(rep.matrices, rep.right))
    return Representation(part.matrices, rep.left * part.embed, part.project * rep.right)


def _terms_to_check(terms: Terms, reach: int = FIRST_FIT, dimension: int = 0, exponent: int = 0) -> int:
    """Return how many terms are checked by default, after a fit with this reach, dimension and largest exponent."""
    # The relations of the deepest members have the exponent + 1. Each should meet twice the terms that determine it.
    deepest = 2 * dimension * terms.count(exponent + 1)
    wanted = max(_LEAST_CHECKED, terms.count(_CHECKED_DIGITS), _CHECK_FACTOR * reach, deepest)
    return min(wanted, limits.MAX_CHECKED_TERMS)


@ongoing("guess")
def guess(terms: Terms, n_verify: int | None, max_exponent: int, known: Representation | None) -> Representation:
    """Return a representation over an exact domain that agrees with the terms, or raise ``RuntimeError``."""
    try:
        return _refined(terms, n_verify, max_exponent, known)
    except TooFewTerms:
        data = list(takewhile(lambda term: term is not None, map(terms, range(limits.MAX_CHECKED_TERMS))))
        start = next((n for n, term in enumerate(data) if term), 0)
        if start < _LATE_START or len(data) == limits.MAX_CHECKED_TERMS:
            raise
    # The zeros before a late start take deep subsequences, and so many terms. The relations after it supply those.
    nothing = _independent_components(None, terms.ring.fraction_field(), terms.base)
    fit = _Fit(terms, nothing, terms.code(len(data)), set(), terms.code(start))
    fit.continue_terms(max_exponent)
    return _refined(terms, n_verify, max_exponent + ZZ(terms.code(start)).ndigits(terms.base), known)


def _refined(terms: Terms, n_verify: int | None, max_exponent: int, known: Representation | None) -> Representation:
    base, field = terms.base, terms.ring.fraction_field()
    components = _independent_components(known, field, base)
    farthest = limits.MAX_CHECKED_TERMS // _CHECK_FACTOR if n_verify is None else n_verify
    # Terms that grow too fast should be met before the first fit, whose linear algebra they would slow down.
    for n in tracked(range(n_verify or _LEAST_CHECKED), "terms"):
        if terms(n) is None:
            break
    reach, forced = min(FIRST_FIT, farthest), {0}
    while True:
        fit = _Fit(terms, components, terms.code(reach), forced)
        rep = fit.representation(max_exponent)
        exponent = max((member.exponent for member in fit.members), default=0)
        stop = _terms_to_check(terms, reach, fit.dimension, exponent) if n_verify is None else n_verify
        mismatch = terms.first_mismatch(rep, stop)
        if mismatch is None:
            break
        logger.info("the guess of dimension %s fails at term %s", rep.dimension, mismatch)
        # With more entries than terms to fit, any function has a representation, and refining it would not end.
        is_overfitted = n_verify is None and base * rep.dimension**2 > reach == farthest
        if mismatch > farthest or is_overfitted:
            raise RuntimeError(
                f"no {terms.kind} sequence found: the best guess, of dimension {rep.dimension}, fails at term "
                f"{mismatch}; to fit that far, give a larger n_verify"
            )
        # By induction on the digits, a fit is right at n if its relations hold at n // k, n // k^2, ...
        code = terms.code(mismatch)
        quotients = {code // base**j for j in range(1, ZZ(code).ndigits(base))}
        if quotients <= forced and mismatch <= reach:
            raise TooFewTerms(f"too few terms for a guess: the best one fails at term {mismatch}")
        reach, forced = min(max(_REACH_FACTOR * reach, mismatch), farthest), forced | quotients

    logger.info("the guess of dimension %s agrees with f below %s, as far as f has values", rep.dimension, stop)
    terms.warn_of_failure()
    # With n_verify, few terms are the user's choice, unless they are all that there are.
    if n_verify is None or terms.ends_before(n_verify + 1):
        fit.warn_of_few_terms()
    return _in_ring(rep, terms.ring)


def check(terms: Terms, rep: Representation, n_verify: int | None) -> None:
    """Raise ``RuntimeError`` if a guess that was made elsewhere fails on the terms that :func:`guess` would check."""
    mismatch = terms.first_mismatch(rep, n_verify or _terms_to_check(terms))
    if mismatch is not None:
        raise RuntimeError(
            f"the guess fails at term {mismatch}, and it is refined only over an exact integral domain, "
            f"which {terms.ring} is not"
        )
    terms.warn_of_failure()


def _in_ring(rep: Representation, ring: Parent) -> Representation:
    """Return the guess with entries in the ring, in another basis if need be."""
    try:
        return evaluation.over_ring(rep, ring)
    except (TypeError, ValueError):
        rep = shrunk(rep, ring)
    if ring is ZZ and rep.ring is not ZZ:
        raise RuntimeError("the guess has values that are no integers, beyond the terms checked: raise n_verify")
    return rep
