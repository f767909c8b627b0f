"""Walnut's numeration systems: their names, the folder ``Custom Bases``, and what the caller has stated.

See "Numeration systems" in doc/walnut.rst.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...languages.language import Language, integer_base
from ...representations.representation import Representation
from ...support import limits
from .. import languages
from ..files import NATURAL, at_line, lines, naming, quoted, read_text
from ..machines.tables import mirrored
from . import states

# As in Walnut, the order is msd and the base is 2 unless the name says otherwise.
_NAME = re.compile(r"(?:(?P<order>msd|lsd)_?)?(?P<system>[A-Za-z0-9_]{0,100})")
_TRACK = re.compile(r"\{[^{}]*\}|[A-Za-z]\w*|[2-9]|[1-9][0-9]+")
_FOLDER = "Custom Bases"

# The systems that come with Walnut, by the place values that its files give them.
_BUILT_IN: dict[str, Callable[[], Language]] = {
    "fib": lambda: languages.named_languages()["Fibonacci"],
    "trib": lambda: languages.named_languages()["Tribonacci"],
    "pell": lambda: languages.named_languages()["Pell"],
    "nara": lambda: languages.named_languages()["Narayana"],
    "kim": lambda: languages.named_languages()["Kimberling"],
    "ns": lambda: languages.ostrowski([4, 1], [2]),  # 1, 4, 5, 14, 33, ...
    "tib": lambda: languages.ostrowski([2], [3]),  # 1, 2, 7, 23, ...
    "pisot4": lambda: languages.parry([1, 1, 0, 0]),  # 1, 2, 4, 7, 12, 21, ...
}
_WITHOUT_EMPTY_WORD = ("ns", "tib")


class UnknownSystem(ValueError):
    """A name that is neither built in nor defined by a file."""


@dataclass(frozen=True)
class TrackSystem:
    """Valid words, read from the most (``msd``) or from the least (``lsd``) significant digit."""

    order: str
    language: Language
    # Otherwise the empty word is not valid for Walnut, which then writes the number 0 as one digit.
    zero_is_empty: bool = True
    # No file defines the system, so only its name says that it is Walnut's.
    is_built_in: bool = field(default=False, compare=False)

    @property
    def base(self) -> int:
        """The number of digits."""
        return self.language.alphabet_size

    def opposite(self) -> TrackSystem:
        """Return the same system, read from the other end."""
        return replace(self, order="lsd" if self.order == "msd" else "msd")

    def oriented(self, rep: Representation) -> Representation:
        """Return in Sage's convention a representation whose matrices are multiplied in reading order."""
        return rep if self.order == "lsd" else mirrored(rep)


@dataclass(frozen=True)
class Reading:
    """The sequence of a file, its valid words, and what the user should know about this reading."""

    rep: Representation
    language: Language
    caveats: list[str]
    variables: int = 1


def tracks(header: str) -> list[str]:
    """Return the system or the alphabet of each input of an automaton, from its first line."""
    if header in ("true", "false"):
        raise ValueError(f"the automaton is the constant {header}: it has no input, and so defines no sequence")
    names = re.findall(r"\{[^{}]*\}|[^\s{}]+|[{}]", header[: 10 * limits.MAX_BASE])
    if len(header) > 10 * limits.MAX_BASE or not all(_TRACK.fullmatch(name) for name in names):
        raise ValueError(
            f"expected a numeration system such as msd_2, a morphism or a matrix export, but found {quoted(header)}"
        )
    if len(set(names)) > 1 and not all(name.startswith(("{", "msd", "lsd")) or name.isdigit() for name in names):
        raise ValueError(f"expected a numeration system such as msd_2 for each track, but found {quoted(header)}")
    return names


def _parts(name: str) -> tuple[str, str]:
    """Return the order and the rest of the name of a system, which must write the numbers 0, 1, 2, ..."""
    match = _NAME.fullmatch(name)
    if not name or not match:
        raise ValueError(f"the numeration system {quoted(name)} is not supported: that is no name of Walnut's")
    if match["system"].startswith("neg_"):
        raise ValueError(
            f"the numeration system {quoted(name)} is not supported: "
            "it also writes negative numbers, so n is not the n-th valid word"
        )
    return match["order"] or "msd", match["system"] or "2"


def _has_name(language: Language) -> bool:
    """Tell whether a system is an integer base or one of Walnut's own."""
    return language.is_complete or any(language == built_in() for built_in in _BUILT_IN.values())


def _digit_count(track: str) -> int:
    """Return the number of digits of a track in a file that defines a system."""
    if track.startswith("{"):
        return states.alphabet_size(track)
    _, system = _parts(track)
    if not re.fullmatch(NATURAL, system):
        raise ValueError(f"expected the digits of the system, such as {{0, 1}}, but found {quoted(track)}")
    return int(limits.base(int(system)))


def _refuse_other_order(folder: Path, system: str) -> None:
    for order in ("msd", "lsd"):
        if (path := folder / f"{order}_{system}_less_than.txt").is_file():
            raise ValueError(
                f"{path} gives the system an order of its own, so n need not be the n-th valid word "
                "(if it is the order by length and then by digits, that file can be removed)"
            )


def _valid_words(path: Path, order: str, caveats: list[str]) -> TrackSystem:
    """Return the system of the words that the automaton in a file accepts."""
    with naming(path):
        rest = lines(read_text(path))
        number, header = next(rest)
        with at_line(number):
            first, *others = tracks(header)
            if others:
                raise ValueError(f"expected the digits of the system, such as {{0, 1}}, but found {quoted(header)}")
            base = _digit_count(first)
        automaton = states.acceptor(states.declared_states(rest, base, number), base)
        if order == "lsd":
            automaton = automaton.mirrored()
        if languages.needs_padding(automaton):
            caveats.append(f"{path}: {languages.PADDING_CAVEAT}")
        return TrackSystem(order, languages.accepted_language(automaton), bool(automaton.initials & automaton.finals))


def _all_words(adder: Path) -> Language:
    """Return all words over the digits of the automaton for the addition."""
    with naming(adder):
        number, header = next(lines(read_text(adder)))
        with at_line(number):
            return integer_base(_digit_count(tracks(header)[0]))


class Systems:
    """The systems that one file can be in: the one that the caller has stated, and those that names stand for."""

    def __init__(self, path: Path, stated: str | os.PathLike[str] | Language | None, order: str | None) -> None:
        folder = Path(os.path.abspath(path)).parent
        self._folders = [folder.parent / _FOLDER, folder / _FOLDER]
        if folder.parent.parent.name == "Session":
            # A session of Walnut falls back on the folders of its installation.
            self._folders.append(folder.parent.parent.parent / _FOLDER)
        self.caveats: list[str] = []
        self.stated: TrackSystem | None = None
        # The order, if it was stated, and how messages quote the statements.
        self._order = order
        self.statement, self._order_statement = "", f"order='{order}'"
        self._is_file = False
        if isinstance(stated, Language):
            self.stated, self.statement = TrackSystem(order or "msd", stated), "the given numeration system"
        elif isinstance(stated, str) and not re.search(r"[./\\]", stated):
            self.stated, self.statement = self._named(stated.strip()), f"numeration='{stated.strip()}'"
            if order not in (None, self.stated.order):
                raise ValueError(f"order='{order}' contradicts {self.statement}")
            self._order, self._order_statement = self.stated.order, self.statement
        elif stated is not None:
            self._is_file, self.statement = True, f"numeration='{os.fspath(stated)}'"
            defined = self._in_file(Path(stated))
            self.stated = replace(defined, order=order or defined.order)

    def _in_file(self, path: Path) -> TrackSystem:
        order, system = _parts(path.stem) if _NAME.fullmatch(path.stem) and path.stem else ("msd", path.stem)
        _refuse_other_order(path.parent, system)
        return _valid_words(path, order, self.caveats)

    def _custom(self, order: str, system: str) -> TrackSystem | None:
        """Return a system that the folder of custom bases defines."""
        orders = (order, "lsd" if order == "msd" else "msd")
        for folder in self._folders:
            _refuse_other_order(folder, system)
            for own_order in orders:
                if (path := folder / f"{own_order}_{system}.txt").is_file():
                    return replace(_valid_words(path, own_order, self.caveats), order=order)
            for own_order in orders:
                if (path := folder / f"{own_order}_{system}_addition.txt").is_file():
                    return TrackSystem(order, _all_words(path))
        return None

    def _named(self, name: str) -> TrackSystem:
        order, system = _parts(name)
        if system.isdigit():
            return TrackSystem(order, integer_base(_digit_count(name)))
        if custom := self._custom(order, system):
            return custom
        if system in _BUILT_IN:
            return TrackSystem(order, _BUILT_IN[system](), system not in _WITHOUT_EMPTY_WORD, is_built_in=True)
        raise UnknownSystem(
            f"the numeration system {quoted(name)} is unknown: there is no file {order}_{system}.txt in "
            f"{self._folders[0]}, and only integer bases and {', '.join(_BUILT_IN)} are built in; "
            "pass the path of its file, or a NumerationSystem, as numeration"
        )

    def _declared(self, track: str) -> TrackSystem:
        """Return the system of a track; what was stated fills in what the track leaves open."""
        if track.startswith("{"):
            base = states.alphabet_size(track)
            if self.stated is None:
                raise ValueError(
                    f"the alphabet {quoted(track)} does not say which digit is read first: "
                    f"pass numeration='msd_{base}' or numeration='lsd_{base}'"
                )
            return self.stated if self.stated.base == base else TrackSystem("msd", integer_base(base))
        order, system = _parts(track)
        if self.stated and self._is_file and not system.isdigit():
            return replace(self.stated, order=order)
        try:
            named = self._named(track)
        except UnknownSystem:
            if self.stated is None:
                raise
            return replace(self.stated, order=order)
        # Other tools use Walnut's names for systems of their own.
        if self.stated and named.is_built_in and not _has_name(self.stated.language):
            return replace(self.stated, order=order)
        return named

    def of_track(self, track: str) -> TrackSystem:
        """Return the system of an input of an automaton, which must agree with what was stated."""
        declared = self._declared(track)
        if self.stated and self.stated.language != declared.language:
            raise ValueError(f"{self.statement} contradicts the file, which declares {quoted(track)}")
        if self._order not in (None, declared.order):
            raise ValueError(f"{self._order_statement} contradicts the file, which declares {quoted(track)}")
        return declared

    def _differ(self, names: list[str]) -> bool:
        """Tell whether some tracks are seen to be in different systems, or to have different alphabets."""
        named = {self._declared(name) for name in names if not name.startswith("{")}
        alphabets = {frozenset(name[1:-1].replace(",", " ").split()) for name in names if name.startswith("{")}
        alphabets |= {frozenset(map(str, range(numeration.base))) for numeration in named}
        return len(named) > 1 or len(alphabets) > 1

    def of_tracks(self, names: list[str]) -> TrackSystem:
        """Return the one system of all inputs of an automaton."""
        limits.integer(len(names), "the number of input tracks", most=limits.MAX_VARIABLES)
        if len(names) > 1 and self._differ(names):
            raise ValueError(
                f"the automaton has {len(names)} input tracks in different systems, {quoted(' '.join(names))}, "
                "but the variables of a sequence must share their system and the order of their digits"
            )
        first, *_ = [self.of_track(name) for name in dict.fromkeys(names)]
        return first
