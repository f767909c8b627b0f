"""Decimals in which every digit is certified, and the pair of forms that each formula is written in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from sage.rings.complex_arb import ComplexBall
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

# Smaller numbers are written with a power of ten.
_LEAST_PLAIN_EXPONENT = -6


@dataclass(frozen=True)
class Math:
    """A formula, as plain text and in LaTeX. A string that is added to it stands for itself in both."""

    text: str
    latex: str

    @staticmethod
    def of(value: Math | str | int | Integer) -> Math:
        """Return a formula that is written alike in both forms."""
        return value if isinstance(value, Math) else Math(str(value), str(value))

    def __add__(self, other: Math | str) -> Math:
        other = Math.of(other)
        return Math(self.text + other.text, self.latex + other.latex)

    def __radd__(self, other: str) -> Math:
        return Math.of(other) + self

    def join(self, parts: Iterable[Math]) -> Math:
        """Return the parts with this formula between them."""
        listed = list(parts)
        return Math(self.text.join(part.text for part in listed), self.latex.join(part.latex for part in listed))

    def bracketed(self) -> Math:
        """Return the formula in parentheses."""
        return Math(f"({self.text})", rf"\left({self.latex}\right)")

    def power(self, exponent: Math) -> Math:
        """Return the power of a formula that needs no parentheses."""
        text = exponent.text if exponent.text.isalnum() else f"({exponent.text})"
        return self if exponent.text == "1" else Math(f"{self.text}^{text}", f"{self.latex}^{{{exponent.latex}}}")


def bits_for(digits: int) -> int:
    """Return a precision that leaves a few bits to spare beyond so many decimal digits."""
    return 4 * digits + 16


def _decimal_exponent(positive: Rational) -> int:
    """Return the integer part of the decimal logarithm."""
    guess = positive.numerator().ndigits() - positive.denominator().ndigits()
    return int(guess if positive >= QQ(10) ** guess else guess - 1)


def _with_point(digits: Integer, places: int) -> str:
    text = str(digits).rjust(places + 1, "0")
    return f"{text[:-places]}.{text[-places:]}" if places else text


def _within(centre: str, exponent: int) -> Math:
    return (centre + Math(" +/- ", r" \pm ") + Math(f"1e{exponent}", f"10^{{{exponent}}}")).bracketed()


def _positive(lower: Rational, upper: Rational, digits: int) -> Math:
    exponent = _decimal_exponent(upper)
    if not _LEAST_PLAIN_EXPONENT <= exponent < digits:
        scale = QQ(10) ** exponent
        power = Math(f"*10^({exponent})", rf" \cdot 10^{{{exponent}}}")
        return _positive(lower / scale, upper / scale, digits) + power
    places = digits - 1 - exponent
    while places and (upper - lower) * 10**places >= 1:
        places -= 1
    low, high = (lower * 10**places).floor(), (upper * 10**places).floor()
    if low == high:
        return _with_point(high, places) + Math("...", r"\ldots")
    # The ball holds a short decimal, as that of 1/2 does. So it is not known whether the digits are 0.5 or 0.49.
    centre = _with_point(high, places)
    width = -places if (upper - lower) * 10**places < 1 else _decimal_exponent(upper - lower) + 1
    return _within(centre.rstrip("0").rstrip(".") if places else centre, width)


def real_decimal(ball: RealBall, digits: int) -> Math:
    """Return up to so many first digits that all numbers in a ball share, or else a decimal with an error bound."""
    if ball.is_zero():
        return Math.of(0)
    lower, upper = (end.exact_rational() for end in ball.endpoints())
    if lower > 0:
        return _positive(lower, upper, digits)
    if upper < 0:
        return "-" + _positive(-upper, -lower, digits)
    return _within("0", _decimal_exponent(max(-lower, upper)) + 1)


def complex_decimal(ball: ComplexBall, digits: int) -> Math:
    """Return the real and the imaginary part as :func:`real_decimal` does."""
    real, imaginary = ball.real(), ball.imag()
    if imaginary.is_zero():
        return real_decimal(real, digits)
    sign, size = (" - ", -imaginary) if imaginary < 0 else (" + ", imaginary)
    return real_decimal(real, digits) + sign + real_decimal(size, digits) + Math("*I", r"\, i")


def terminating_decimal(number: Rational) -> Math | None:
    """Return a positive fraction as a decimal if a few places are enough for it."""
    places = next((n for n in range(-_LEAST_PLAIN_EXPONENT + 1) if number * 10**n in ZZ), None)
    return None if places is None else Math.of(_with_point(ZZ(number * 10**places), places))
