"""An entry of the OEIS in its internal format, taken apart into data, name and formulas."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sage.rings.integer import Integer

from ..inputs.files import at_line, decoded, lines, plain_lines
from ..inputs.terms import whole_number
from ..support import limits

# The pages of the OEIS leave out the number after the letter.
_FIELD = re.compile(r"%([A-Za-z])(?:\s+(A[0-9]{6})\b)?(?:\s+(.*))?", re.DOTALL)
_START, _END = re.compile(r"\(start\)", re.IGNORECASE), re.compile(r"\(end\b[^()]*\)", re.IGNORECASE)
_AUTHOR = re.compile(r"(?:\w+ )?(?:from|due to) (?:_[^=:]*|[^=:]*\b[0-9]{4}\b\]?):?", re.IGNORECASE)
_DOUBT = re.compile(
    r"conjectur|empirical|apparently|\bappears? (?:that|to)|\bseems?\b|probably|unprove|\bguess|\(\?\)", re.IGNORECASE
)
_DOUBT_IN_FRONT = re.compile(r"^(?:(?:conjectur|empirical|apparently)\w*|it (?:appears|seems) that)[:,]? *", re.I)
_UNFINISHED = re.compile(r"(?:[-+*/=,]|\b(?:and|where|with|if|for))$")
# A bracket goes on with the line before, unless it is the mark of a list, such as (ii), or a comment.
_SEQUEL = re.compile(
    r"[-+*/=^]|\((?!\w{1,4}\) \w|(?i:this|these|see|cf)\b)|(?:mod|XOR|AND|OR) "
    r"|(?:and|else|except|for|if|otherwise|provided|unless|when|where|with)\b"
)
_FINISHED = re.compile(r"(?:[.:]|\b[A-Z][a-z]{2} [0-9]{2} [0-9]{4}\]?)$")


@dataclass(frozen=True)
class Formula:
    """A line, or several if it goes on. ``block`` is the same for all between one "(Start)" and its "(End)"."""

    text: str
    #: The line above it that ends with a colon, which may restrict it or define its letters.
    heading: str = ""
    block: int | None = None
    is_conjecture: bool = False

    @property
    def statement(self) -> str:
        """The text without a word of doubt in front."""
        return _DOUBT_IN_FRONT.sub("", self.text)


@dataclass(frozen=True)
class Entry:
    """What defines and checks a sequence. The ``number`` is empty if the text has none."""

    number: str
    offset: int
    terms: dict[int, Integer]
    name: Formula
    formulas: list[Formula]


def _text(entry: Any) -> str:
    if hasattr(entry, "raw_entry"):
        # Sage's own method would fetch an entry that is not there yet.
        if not hasattr(entry, "_raw"):
            raise ValueError("the entry is not loaded, and the network is never used here: call its raw_entry() first")
        return entry._raw
    if isinstance(entry, str) and re.fullmatch(r"\s*A[0-9]{6}\s*", entry) and not os.path.exists(entry):
        raise ValueError(f"the network is never used here: pass oeis('{entry.strip()}').raw_entry()")
    if isinstance(entry, str) and re.search(r"[\r\n]|^\s*(?:%[A-Za-z]\s|$)", entry):
        limits.integer(len(entry), "the length of the entry", most=limits.MAX_FILE_BYTES)
        return plain_lines(entry)
    if isinstance(entry, str | os.PathLike):
        return decoded(entry, "cp1252")
    raise TypeError(f"an entry is a text, a path or Sage's OEISSequence, not {type(entry).__name__}")


def _fields(text: str) -> tuple[str, dict[str, list[tuple[int, str]]]]:
    """Return the number of the entry, and for each letter its lines with their numbers."""
    numbers, pieces, previous = set(), defaultdict(list), None
    for place, line in lines(text):
        if match := _FIELD.fullmatch(line):
            numbers.add(match[2])
            parts, previous = [match[3] or ""], place
            pieces[match[1]].append((place, parts))
        elif previous is not None and not line.startswith("#"):
            # An editor or a mail program has broken the line. To drop its end would change a formula.
            parts.append(line)
    if len(found := sorted(filter(None, numbers))) > 1:
        raise ValueError(f"give one entry at a time, but the text has {found[0]} and {found[1]}")
    fields = {key: [(place, " ".join(" ".join(parts).split())) for place, parts in own] for key, own in pieces.items()}
    return "".join(found), defaultdict(list, fields)


def _formulas(texts: list[str]) -> list[Formula]:
    joined: list[str] = []
    for text in filter(None, texts):
        last = joined[-1] if joined else "."
        is_apart = _FINISHED.search(last) or _START.search(last + text) or _END.search(last) or _END.match(text)
        if not is_apart and (_UNFINISHED.search(last) or _SEQUEL.match(text)):
            joined[-1] += " " + text
        else:
            joined.append(text)

    formulas: list[Formula] = []
    heading, block, is_doubted = "", None, False
    for place, line in enumerate(joined):
        text = _END.sub("", _START.sub("", line)).strip()
        if _START.search(line):
            heading, block, is_doubted = "", place, bool(_DOUBT.search(line))
            text = text[credit.end() :].strip() if (credit := _AUTHOR.match(text)) else text
        if text.endswith(":") or (_START.search(line) and "=" not in text):
            # A heading right below another one does not end it.
            above = heading if place and joined[place - 1].endswith((":", "(Start)")) else ""
            heading = f"{above} {_DOUBT_IN_FRONT.sub('', text)}".strip()
            is_doubted = is_doubted or bool(_DOUBT.search(text))
        elif text.strip("."):
            formulas.append(Formula(text, heading, block, is_doubted or bool(_DOUBT.search(text))))
            # Outside a block, a heading reaches as far as the next signature.
            if block is None and re.search(r" - _|[0-9]{4}\]?\.?$", text):
                heading, is_doubted = "", False
        if _END.search(line):
            heading, block, is_doubted = "", None, False
    return formulas


def parse_entry(entry: Any) -> Entry:
    """Return the parts of an entry that is given as text, as a path, or as Sage's ``OEISSequence``."""
    number, fields = _fields(_text(entry))
    for letter, part in (("S", "terms"), ("O", "offset")):
        if len(fields[letter]) != 1:
            raise ValueError(
                f"an entry in the internal format has its {part} in one line that starts with %{letter}, but this has "
                f"{len(fields[letter])}; on the page of a sequence, follow the link 'internal format'"
            )
    place, text = fields["O"][0]
    with at_line(place):
        offset = int(limits.integer(whole_number(text.split(",")[0]), "the offset", 0, limits.MAX_EXCEPTION))
    values: list[Integer] = []
    # Old entries have the absolute values in %S, %T and %U.
    for place, text in (line for letter in ("VWX" if fields["V"] else "STU") for line in fields[letter]):
        with at_line(place):
            values += map(whole_number, text.removesuffix(",").split(","))
    limits.integer(len(values), "the number of terms", most=limits.MAX_CHECKED_TERMS)
    limits.integer(len(fields["F"]), "the number of formulas", most=limits.MAX_ENTRY_LINES)
    for _, text in fields["N"] + fields["F"]:
        limits.integer(len(text), "the length of a line", most=limits.MAX_TEXT_LENGTH)
    name = " ".join(text for _, text in fields["N"])
    formulas = _formulas([text for _, text in fields["F"]])
    return Entry(number, offset, dict(enumerate(values, offset)), Formula(name), formulas)
