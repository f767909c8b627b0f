"""Rewrite LaTeX and Unicode in the characters of the grammar, remembering where each came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ....support import limits
from ..faults import Fault

# An error shows so many characters on either side of its place.
_CONTEXT = 50


@dataclass(frozen=True)
class Span:
    """A part of the user's text."""

    text: str
    start: int
    end: int

    def __str__(self) -> str:
        excerpt = " ".join(self.text[self.start : self.end].split())
        return excerpt if len(excerpt) <= 4 * _CONTEXT else excerpt[: 4 * _CONTEXT] + " ..."

    def pointer(self) -> str:
        """Return the line of the text, and below it a line that marks this part."""
        first = max(self.text.rfind("\n", 0, self.start) + 1, self.start - _CONTEXT)
        before = self.text[first : self.start]
        rest = self.text[self.start : self.start + 2 * _CONTEXT].partition("\n")[0]
        line = "".join(character if character.isprintable() else " " for character in before + rest)
        marks = "^" * max(1, min(self.end - self.start, len(rest)))
        return f"    {line.rstrip()}\n    {' ' * len(before)}{marks}"


def _plain(script: str) -> str:
    """Return subscripts or superscripts as ordinary characters."""
    return unicodedata.normalize("NFKC", script)


_END = r"(?![A-Za-z])"
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
Replacement = str | Callable[[re.Match[str]], str]
Table = Sequence[tuple[str, Replacement]]

_SPACES: Table = [
    (r"\r\n?|[\u2028\u2029]", "\n"),
    (r"(?:[^\S\n]|[\u200b\ufeff\u2061\u2062])+", " "),
    (r" ?\n[ \n]*", "\n"),
]
_LATEX: Table = [
    (r"\\\\(?:\[-?[\d.]+ ?(?:pt|e[xm]|[mc]m)\])?", ";"),
    # What LaTeX prints beside an equation.
    (r"\\(?:tag|label|cite[pt]?|footnote)\*?(?:\[[^][]{0,99}\])? ?\{(?:[^{}]|\{[^{}]*\})*\}", " "),
    (rf"\\(?:notag|qed|qedhere|square|blacksquare|Box){_END}|\\footnotemark(?:\[\d+\])?", " "),
    (rf"\\(?:hfill|l?eqno){_END}|\\hspace\*?\{{[^{{}}]*\}}", " "),
    (r"\\begin\{[dr]?cases\*?\}", "{"),
    (r"\\end\{[dr]?cases\*?\}", "}"),
    (r"\\begin\{array\}\{[lcr ]*\}|\\(?:begin|end)\{[a-z]+\*?\}", " "),
    (rf"\\(?:left|right)\.|\\(?:left|right|[Bb]igg?[lr]?|displaystyle|nonumber){_END}", ""),
    (r"\\(?:text|textrm|textit|mbox|mathrm|mathit|mathbf|mathds|operatorname) ?\{([^{}]*)\}", r" \1 "),
    (r"\\mathbb ?\{?([NZ1])\}?", r"\1"),
    (r"\{([^{}]*)\\choose([^{}]*)\}", r" binomial(\1,\2)"),
    (r"\\pmod ?(?:\{([^{}]*)\}|(\w))", r" (mod \1\2)"),
    (r"\$+|\\[][(),;:! ]|~", " "),
    (r"\\([{}%])", r"\1"),
    (rf"\\q?quad{_END}", ","),
    (r"& ?(?==)|(?<==) ?&", ""),
    (r"&", ","),
]
_COMMANDS = {
    "lfloor": "⌊",
    "rfloor": "⌋",
    "lceil": "⌈",
    "rceil": "⌉",
    "cdot|times|ast": "*",
    "le|leq|leqslant": "<=",
    "ge|geq|geqslant": ">=",
    "pm": "±",
    "mp": "∓",
    "lt": "<",
    "gt": ">",
    "ne|neq|not ?\\\\equiv": "!=",
    "equiv|coloneqq": "=",
    "bmod": " mod ",
    "mid": " divides ",
    "nmid": " not divides ",
    "[lr]?vert": "|",
    "forall": " for ",
    "[lc]?dots": "...",
    "land|wedge": " and ",
    "lor|vee": " or ",
    "d?dagger": "†",
    "star": "⋆",
}
_CHARACTERS: Table = [
    # A raised number is a footnote after a punctuation mark, and may be one after a space.
    (r"(?<=[.,;])[⁰¹²³⁴-⁹]+", ""),
    (r"(?<= )[⁰¹²³⁴-⁹]+(?![⁰ⁱ¹²³⁴-ⁿᵏᵐ])", lambda match: "^{(" + _plain(match[0]) + ")}"),
    (r"[₀-₎ₐ-ₜᵢ-ᵥⱼ]+", lambda match: "_{" + _plain(match[0]) + "}"),
    (r"[⁰ⁱ¹²³⁴-ⁿᵏᵐ]+", lambda match: "^{" + _plain(match[0]) + "}"),
    # Mathematical italics and full-width forms, as they come out of a PDF.
    (r"[\U0001d400-\U0001d7ff\uff01-\uff5eℎ]", lambda match: _plain(match[0])),
    (r"[−–—‐‑]", "-"),
    (r"[×·⋅∗∙]", "*"),
    (r"[÷∕⁄]", "/"),
    (r"[≤⩽≦]", "<="),
    (r"[≥⩾≧]", ">="),
    (r"[≠≢]", "!="),
    (r"[≡≔]", "="),
    (r"⎣", "⌊"),
    (r"⎦", "⌋"),
    (r"⎡", "⌈"),
    (r"⎤", "⌉"),
    (r"[⎧⎨⎩⎪]", " "),
    (r"⟦", "["),
    (r"⟧", "]"),
    (r"′", "'"),
    (r"…", "..."),
    (r"∣", " divides "),
    (r"∤", " not divides "),
    (r"∀", " for "),
    (r"∈", " in "),
    (r"(?<!\d)½", "(1/2)"),
    (r"√(\d+|[A-Za-z])", r" sqrt(\1)"),
    (r"√", " sqrt"),
]
_PHRASES: Table = [
    (r" {2,}", " "),
    # What surrounds a formula in the OEIS: the label of its line, and its signature.
    (r"(?m)^ ?(?:%[A-Z] )?A\d{6}:? (?![(=*+])", ""),
    (rf"(?m)(?<=\.) - _?[A-Z][^\n=,]{{1,60}}, {_MONTH} \d\d? \d{{4}}\.? ?$", ""),
    (r"\bin (?:[NZℕℤ])(?:_0|_\{0\})?(?![\w^+])", ""),
    # Mathematica's a[n_], an indicator with its condition as subscript, and two idioms of programmers.
    (r"(?<=\w)_(?=\])", ""),
    (r"(?<![\w.])1 ?_(?=\{)", " "),
    (r"(?<=[(\[])(\w+) ?>> ?(\d)(?=[)\]])", r"\1 div (2^\2)"),
    (r"(?<=[(\[])(\w+) ?& ?1(?=[)\]])", r"\1 % 2"),
    (r"(?<=\d) ?\.\.\.? ?(?=\d)", ",...,"),
    (r"\bmath\.", ""),
    (r"(?i)\belif\b", "else if"),
    (r"(?i)\b(?:greater than or equal to|at least)\b", ">="),
    (r"(?i)\b(?:less than or equal to|at most)\b", "<="),
    (r"(?i)\b(?:greater|larger) than\b", ">"),
    (r"(?i)\b(?:less|smaller) than\b", "<"),
    (r"(?i)\b(?:congruent to|equal to|equals)\b", "="),
    (r"(?i)\bnot ==?", "!="),
]

# Labels that are no tokens become (*), and leaders become dashes; ``labels`` drops both where a label can stand.
_MARKS: Table = [
    (r"\( ?(?:[†‡⋆★#]+|\d[\d.]*[a-z]?(?:'+|\*+|\^\{?(?:\*| ?prime)\}?)) ?\)|[①-⒇]", " (*)"),
    (r"(?i)\b(?:eqn?|equation)(?:\. ?| )(?:\(\d[\d.]*[a-z]?\)|\d+(?:\.\d+)*[a-z]?(?![\w(]))", " (*)"),
    (r"(?i)\b(?:see|cf)(?:\. ?| )(?=[(\[])", ""),
    (r"(?<![-_*])(?:-+>|_{2,}|\*{3,}|[→⟶⋯─]{1,99})(?= *[(\[])", " --- "),
    (r"(?m)(?:\^ ?\{? ?[†‡]\}?|[†‡□■∎◻◼▪]|\bQED\b|\bQ\.E\.D\.)(?=[ .,;]*$)|^ ?[•◦]", " "),
    (r" {2,}", " "),
]
# The number of an item in a list, such as 1. or b).
_ITEM = r"(?m)^ ?(?:\d\d?|[a-h]|[ivx]{1,4})[.)] (?=[^\W\d])"
# What sets a label apart, in the original text.
_WIDE = re.compile(r"\s\s|[\t\u2001\u2003—]|\\(?:q?quad|hfill|hspace|l?eqno)|(?:(?:\\[;: ]|~) ?){2}")


class Spelling:
    """A text in ``plain`` characters that know their places in the original; ``first`` has further rewritings."""

    def __init__(self, text: str, first: Table = ()) -> None:
        limits.integer(len(text), "the length of the text", most=limits.MAX_TEXT_LENGTH)
        self.text = self.plain = text
        self._origins = [(i, i + 1) for i in range(len(text))]
        self._rewrite([*_SPACES, *first])
        # The backslash of PARI's n\2 is no sign of LaTeX.
        self.is_latex = bool(re.search(r"\\[A-Za-z]|\\\\|\\[(\[,;:]|\$", text))
        if self.is_latex:
            self._rewrite(_LATEX)
            self._rewrite([(rf"\\(?:{names}){_END}", plain) for names, plain in _COMMANDS.items()])
            self._rewrite_pairs(r"\\[dtc]?frac", "((", ")/(", "))")
            self._rewrite_pairs(r"\\[dt]?binom", " binomial(", ",", ")")
            self._rewrite([(r"\\(?=[A-Za-z])", " ")])
        self._rewrite([*_CHARACTERS, *_PHRASES, *_MARKS])
        # A single line that begins so may be the end of a formula.
        if len(re.findall(_ITEM, self.plain)) > 1:
            self._rewrite([(_ITEM, "")])
        self._rewrite([(r"(?<![ ,-])[ ,-]+(?=[(\[])", self._with_width)])

    def _with_width(self, gap: re.Match[str]) -> str:
        """Return the gap before a bracket, with two spaces at its end if it is wide in the original."""
        span = self.span(*gap.span())
        return gap[0] + "  " if _WIDE.search(self.text[span.start : span.end]) else gap[0]

    def span(self, start: int, end: int) -> Span:
        """Return the part of the original that a part of the plain text came from."""
        if start >= len(self._origins):
            length = len(self.text.rstrip())
            return Span(self.text, length, length)
        return Span(self.text, self._origins[start][0], self._origins[max(start, end - 1)][1])

    def _replace(self, edits: list[tuple[int, int, str]]) -> None:
        """Replace parts of the plain text, which are given from left to right."""
        pieces, origins, done = [], [], 0
        for start, end, new in edits:
            # What is only inserted counts as part of the character before it.
            span = self.span(start, end) if start < end else self.span(start - 1, start)
            pieces += [self.plain[done:start], new]
            origins += self._origins[done:start] + [(span.start, span.end)] * len(new)
            done = end
        self.plain, self._origins = "".join(pieces) + self.plain[done:], origins + self._origins[done:]

    def _rewrite(self, table: Table) -> None:
        for pattern, new in table:
            matches = re.finditer(pattern, self.plain)
            self._replace([(*m.span(), m.expand(new) if isinstance(new, str) else new(m)) for m in matches])

    def _argument(self, position: int) -> tuple[int, int, int]:
        """Return where the argument of a command starts and ends inside its braces, and where it ends with them."""
        position += len(self.plain[position:]) - len(self.plain[position:].lstrip())
        if self.plain[position : position + 1].isalnum():
            return position, position + 1, position + 1
        if self.plain.startswith("{", position):
            depth = 0
            for end in range(position, len(self.plain)):
                depth += {"{": 1, "}": -1}.get(self.plain[end], 0)
                if depth > limits.MAX_TEXT_NESTING:
                    raise too_deep(self.span(end, end + 1))
                if depth == 0:
                    return position + 1, end, end + 1
        raise Fault("this command needs two arguments in braces", self.span(position, position + 1))

    def _rewrite_pairs(self, command: str, before: str, between: str, after: str) -> None:
        """Rewrite each use of a command with two arguments."""
        while match := re.search(command + _END, self.plain):
            first_start, first_end, position = self._argument(match.end())
            second_start, second_end, end = self._argument(position)
            self._replace(
                [(match.start(), first_start, before), (first_end, second_start, between), (second_end, end, after)]
            )


@contextmanager
def pointing() -> Iterator[None]:
    """Let an error show its place in the text, and be the plain ``ValueError`` that users are promised."""
    try:
        yield
    except Fault as error:
        pointer = f"\n{error.source.pointer()}" if isinstance(error.source, Span) else ""
        raise ValueError(f"{error}{pointer}") from None


def too_deep(span: Span) -> Fault:
    """Return the error for a text that is nested too deeply."""
    return Fault(f"the nesting is deeper than the limit of {limits.MAX_TEXT_NESTING}", span)
