"""The section of a report that defines each function and constant in it that a reader could take for another."""

from __future__ import annotations

import re

from ..symbolic.decimals import Math
from .document import Block, Heading, Paragraph, Sentence, say

_ZETA = Math("zeta(s)", r"\zeta(s)")
_PSI = Math("psi(s)", r"\psi(s)")
_STIELTJES = Math("stieltjes(k)", r"\gamma_{k}")
_LOG_GAMMA = Math("log_gamma(s)", r"\log\Gamma(s)")

# How each notation shows in the text of a report, and the sentence that defines it.
_DEFINITIONS: dict[str, Sentence] = {
    r"log\(": say("{} without a base is the natural logarithm. ", Math("log", r"\log")),
    r"I\b": say("{} is the imaginary unit. ", Math("I", "i")),
    r"(zeta|zetaderiv|stieltjes)\(": say("{} is Riemann's zeta function. ", _ZETA),
    r"zetaderiv\(": say("{} is its derivative of order {}. ", Math("zetaderiv(k, s)", r"\zeta^{(k)}(s)"), Math.of("k")),
    r"stieltjes\(": say(
        "{} is a Stieltjes constant: the derivative of order {} of {} at 1, times {}. ",
        *(_STIELTJES, Math.of("k"), _ZETA + " - 1/(s - 1)", Math.of("(-1)^k")),
    ),
    r"hurwitz_zeta\(": say(
        "{} is Hurwitz's zeta function, the analytic continuation of {}. ",
        Math("hurwitz_zeta(s, a)", r"\zeta(s, a)"),
        Math("sum((k + a)^(-s), k >= 0)", r"\sum_{k \ge 0} (k + a)^{-s}"),
    ),
    r"euler_gamma\b": say("{} is Euler's constant. ", Math("euler_gamma", r"\gamma_E")),
    r"log_gamma\(": say("{} is the natural logarithm of the gamma function. ", _LOG_GAMMA),
    r"psi\(": say("{} is the digamma function, the logarithmic derivative of the gamma function. ", _PSI),
    r"psi\(\d+,": say("{} is its derivative of order {}. ", Math("psi(k, s)", r"\psi^{(k)}(s)"), Math.of("k")),
    r"arctan2\(": say(
        "{} is the polar angle of the point {}, taken in {}. ",
        Math("arctan2(b, a)", r"\operatorname{arctan2}(b, a)"),
        Math.of("(a, b)"),
        Math("(-pi, pi]", r"(-\pi, \pi]"),
    ),
    r"conjugate\(": say("{} is the complex conjugate. ", Math("conjugate(s)", r"\overline{s}")),
}


def definitions(text: str) -> list[Block]:
    """Return the definitions that the text of a report needs."""
    needed = (sentence for pattern, sentence in _DEFINITIONS.items() if re.search(rf"\b{pattern}", text))
    words = [span for sentence in needed for span in sentence]
    return [Heading("Notation"), Paragraph(words)] if words else []
