"""The words around published formulas. Only those are dropped that cannot change what a formula says.

See "Words around a formula" in doc/notation.rst.
"""

from __future__ import annotations

import re

from ..inputs.recurrences.text.spelling import Spelling, Table
from .cited import OFFSETS

_DATE = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\.? \d\d?,? \d{4}"
# The OEIS puts underscores around the name of a contributor.
_PERSON = r"(?<![\w)}\]])_[^\W\d_][^_\n=(){}]{1,60}_(?!\w)"
_CREDIT = (
    r"(?i:(?:(?:argument|offset|formula|typo|index|and) ){0,4}"
    r"(?:corrected|edited|clarified|simplified|added|rewritten|(?:this was )?proved|adapted to new offset) by)"
)
_NAME = r"(?:[A-Z][\w.-]{0,20} ){1,3}[A-Z][\w-]{1,20}"
_WHO = rf"(?:{_CREDIT} {_NAME}|(?:{_CREDIT} )?{_PERSON})"
_SIGNED = rf"{_WHO}(?: et al\.| from {_PERSON}'s program)?(?:,? {_DATE}(?: & {_DATE})?)?"
_SIGNATURE = rf"{_SIGNED}(?:[,;.]? (?:and |- )?{_SIGNED}){{0,5}}"
_REFERENCE = r"(?i:see|cf\.|for (?:a )?proof,? see)(?= )"
# A remark with one of these may restrict a formula, or say that it is about something else.
_MEANING = re.compile(
    r"(?i)[=<>≤≥≠]|(?<![\w'.])[^\W\d_a](?![\w.]|-[a-z]{2})"
    r"|\b(?:n|if|for(?! (?:a |the )?proof)|when\w*|where|unless|except\w*"
    r"|only|not|but|with|without|even|odd"
    r"|otherwise|else|offset|shift\w*|mod\w*|false|wrong|incorrect|fails?|g\.f|generating|approx\w*|asympt\w*|large"
    r"|eventually|almost|positive|negative|primes?|initial\w*|after|from|since|until|up to|beyond|case|sums?|diff\w*"
    r"|base|ternary|decimal|over|at|valid|holds?|(?:below|above|first) \d+|start\w*|ind(?:ex\w*|ices)|multiples|bounds?"
    r"|average|roughly|ignor\w*|signs?|unprove\w*|guess\w*|probably)\b"
)
_GENERATING = r"(?i:(?<![\w.])(?<!dirichlet )(?<!exponential )(?:the )?(?:(?:o\.)?g\.f\.?|generating function))"
_VALUE = r"[^\W\d]\w*(?:\([^()\n]{1,40}\)|_\{[^{}\n]{1,40}\})?"
_MARK = rf"(?m)(?:^ ?(?:[-*–]|\d\d?[.)]|\\item)|(?:^|(?<=[ ,;.]))\((?:[ivx]{{1,4}}|[a-h]|\d\d?)\)) (?=\$?{_VALUE} ?=)"
_NUMBER = r"A\d{6}"
_SOURCE = r"[A-Z][a-z]{2,30}(?:(?:,? |-)(?:[A-Z][a-z]{1,30}\.?|and|et al\.|pp?\. \d{1,4}|\d[\d.]{0,5})){0,8}"
_GLOSS = (
    r'(?:where |here )?(?:"?(?:XOR|AND|OR)"? (?:is|denotes|=) (?:the )?(?:bitwise|binary)'
    r"(?: (?:exclusive[ -]OR|XOR|AND|OR))?(?: operat(?:or|ion))?"
    r"(?:, and negative numbers are (?:represented )?in two's complement(?: in a suitable bit width)?)?"
    r'|"?msb"? (?:is|denotes|=) (?:the )?"?most significant bit"?(?:, A053644)?'
    r"|wt(?:\(\w?\))? (?:is|denotes|=) (?:the )?(?:binary|Hamming) weight(?: of \w)?(?:,? \(?A000120\)?)?"
    r"|\[ ?\.?\] (?:is|denotes) (?:the|an) Iverson bracket)"
)


def _unless_meaningful(match: re.Match[str]) -> str:
    """Drop a remark, unless it has a word of ``_MEANING``; if it has a group, only that is searched."""
    return match[0] if _MEANING.search(match[match.lastindex or 0]) else ""


_REMARKS: Table = [
    (r"(?m)^ ?%[A-Z] A\d{6} ", ""),
    (r"(?<=[a-z]) \([\w.-]{1,60}\(AT\)[\w.-]{1,60}\)(?=,)", ""),
    (rf"(?m)^ ?From {_SIGNATURE} ?:|\((?:Start|End)\)", ""),
    (rf"(?m)(?:(?<=[.\]]) -|(?<=[.;])| -) {_SIGNATURE}\.?(?= ?(?:$|\[))| ?\[(?:[Ff]rom )?{_SIGNATURE}\.?\]", ""),
    (rf"(?m)(?<=\.) - [A-Z][^\n=,]{{1,60}}, {_DATE}\.? ?$", ""),
    (rf" ?\({_REFERENCE}[^()\n]{{1,200}}\)| ?\[{_REFERENCE}[^][\n]{{1,200}}\]", _unless_meaningful),
    (rf"(?m)(?:(?<=\.)|[,;]) {_REFERENCE}[^\n]{{1,200}}$", _unless_meaningful),
    (rf" ?\[{_PERSON}[^][\n]{{0,200}}\]", _unless_meaningful),
    (rf" \(= ?{_NUMBER}(?:\(\w\))?\)| ?= ?A001622(?![\w(])| \(A001622\)", ""),
    # These say what the reader takes the words to mean.
    (rf"(?im) ?\({_GLOSS}\)| ?\[{_GLOSS}\.?\]|, {_GLOSS}(?=[.,;]|$)| \(bitwise(?: (?:XOR|AND|OR))?\)", ""),
    (r"(?m)(?<=\.) (?:This is|These are|This sequence is|Due to) ([A-Za-z' -]{1,100})\.?$", _unless_meaningful),
    (rf"(?m) (?:\({_SOURCE}\)|\[{_SOURCE}\])(?=\.? ?$)", _unless_meaningful),
    (rf"(?i),? where {_NUMBER} is (?:the|a) ([\w' -]{{1,60}})(?=\.|$)", _unless_meaningful),
    (r"(?i)(?: is| denotes| ?=) (?:the )?golden (?:ratio|mean|section)(?: ?= ?| (?=\())", " = "),
    (r"(?i)(?: is| denotes| ?=) (?:the )?golden (?:ratio|mean|section)", " = (1+sqrt(5))/2"),
    (
        r"(?m)(?:^|(?<=[.;] ))(?i:also|alternatively|equivalently|hence|in particular|thus|therefore)\b[,:]?",
        "",
    ),
]
_SYMBOLS: Table = [
    (r"\+/-", "±"),
    (r"-/\+", "∓"),
    (r"⊕|\\oplus(?![A-Za-z])", " XOR "),
    (r"[∑Σ](?=_?[({][^)}]{0,99}[=<>≤≥\\])", " Sum"),
    (r"[∏Π](?=_?[({][^)}]{0,99}[=<>≤≥\\])", " Product"),
    (r"∞", " infinity "),
    (r"\\sqrt ?(\d)", r"\\sqrt{\1}"),
    (r"\\(?:no)?limits(?![A-Za-z])", ""),
    (r"\{\\(?:rm|it|bf) ([^{}]*)\}", r" \1 "),
    (r"\{([^{}]*)\\over(?![A-Za-z])([^{}]*)\}", r"((\1)/(\2))"),
]


def without_remarks(text: str) -> str:
    """Return a text in plain characters, without signatures and remarks."""
    return Spelling(text, [*_REMARKS, (r"[→↦]|\\(?:to|mapsto|rightarrow)(?![a-z])", "->")]).plain


def is_conjecture(text: str) -> bool:
    """Tell whether the text says that its formula is not known to be true."""
    return bool(re.search(r"(?i)\b(?:conjectur|empirical|apparently|it (?:appears|seems))", text))


def names_generating_function(text: str) -> bool:
    """Tell whether the text says that it is about the ordinary generating function."""
    return bool(re.search(rf"{_GENERATING}|^ ?Expansion of ", text))


def _partial_sums(match: re.Match[str], offset: int) -> str:
    summand = match[1]
    if re.fullmatch(_NUMBER, summand):
        return f"a(n) = Sum_{{k={OFFSETS.get(summand, offset)}..n}} {summand}(k)"
    index = next(iter(re.findall(r"\b[ijkmn]\b", summand)), "k")
    return f"a(n) = Sum_{{{index}={offset}..n}} ({summand})"


def rewritings(text: str, offset: int) -> Table:
    """Return what turns the text into formulas and the words of the grammar."""
    series = f"gf({next((x for x in 'xzqt' if re.search(rf'(?<![a-z]){x}(?![a-z])', text)), 'x')})"

    def with_argument(match: re.Match[str]) -> str:
        return f"{match[1]}(n) = {match[2]}(n)" if f"{match[1]}(" in text else match[0]

    def title(match: re.Match[str]) -> str:
        variables = re.findall(r"\w(?:[(\[]|_\{?)\d*\*?([^\W\d_]+)\b(?![(\[])", text[match.end() :])
        return _unless_meaningful(match) if set(variables).isdisjoint(re.findall(r"\w+", match[0])) else match[0]

    return [
        *_REMARKS,
        # A single dash or number may be a sign or a factor.
        *([(_MARK, "")] if len(re.findall(_MARK, text)) > 1 else []),
        (rf"\A ?\d\d?[.)] (?=\$?{_VALUE} ?=)", ""),
        (rf"\A ?Let \w\([a-z]\) be {_GENERATING}[,;.] [Tt]hen ", ""),
        (r"(?i)\A ?(?:conjecture|empirical)[:,] ", ""),
        (r"\A ?Beatty sequence (?:for|of) [^;:=\n]{1,80}[;:]", ""),
        (r"(?i),? or,? equivalently,? (?=\w\(\w\) ?=)", "; "),
        (r"\A ?[^\W\d][^:\n=^*+/\\]{2,150}:(?!=)", title),
        (rf"{_GENERATING}:?(?: \w\([a-z]\))? satisfies:?|{_GENERATING}:? (?=\w\([a-z]\) ?=)", ""),
        (rf"{_GENERATING}(?: ?[:=]| is)?|\A ?Expansion of (?!(?i:(?:the )?(?:o\.)?g\.f))", f"{series} = "),
        (r"(?m)^ ?(?:Equals p|P)artial sums of ([^\n=]{1,200}?)\.? ?$", lambda match: _partial_sums(match, offset)),
        (r"\A ?Equals ", "a(n) = "),
        (rf"\b([a-z]\w{{0,20}}) ?= ?({_NUMBER})(?![\w(])", with_argument),
        *_SYMBOLS,
    ]
