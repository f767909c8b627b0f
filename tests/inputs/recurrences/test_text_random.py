"""Seeded random recurrences in random notations, and random edits of valid texts."""

import random
import re
import traceback
from functools import cache
from pathlib import Path

import pytest
from test_text import CASES

from sage_regular import RegularSequence, regular_sequence
from sage_regular.inputs.recurrences.faults import Fault


class Writer:
    """Writes parts of a recurrence in a random notation; a part comes with its meaning in plain Python."""

    def __init__(self, rng, base):
        self.rng, self.base, self.pick = rng, base, lambda *options: rng.choice(options)
        self.name, self.n = self.pick("a", "T", "cost", "f1", "φ"), self.pick("n", "m", "N", "k")
        self.brackets = self.pick("({})", "({})", "[{}]", "_{{{}}}")

    def value(self, argument):
        return self.name + self.brackets.format(argument)

    def times(self, factor, text):
        return f"{factor}{self.pick('', '*', ' ', ' * ', '·', ' × ')}{text}"

    def plus(self, text, shift):
        return f"{text}{self.pick('', ' ')}{'+' if shift > 0 else self.pick('-', '−')}{abs(shift)}" if shift else text

    def floor(self, text):
        return self.pick("floor({})", "Floor[{}]", "⌊{}⌋", r"\lfloor {} \rfloor").format(text)

    def ceil(self, text):
        return self.pick("ceil({})", "ceiling({})", "⌈{}⌉", r"\left\lceil {} \right\rceil").format(text)

    def quotient(self, top, bottom):
        return self.pick(f"({top})/{bottom}", rf"\frac{{{top}}}{{{bottom}}}")

    def remainder(self, modulus):
        return self.pick("({} mod {})", "({}%{})", "mod({}, {})", r"({} \bmod {})").format(self.n, modulus)

    def log(self):
        forms = ("log{1}({0})", "log_{1}({0})", "log({0}, {1})", "Log[{1}, {0}]", "log({0})/log({1})")
        return self.pick(*forms).format(f"{self.n}+1", self.base)

    def toll(self):
        n, base, j, d = self.n, self.base, self.rng.randint(1, 6), self.rng.randint(2, 3)

        def length(i):
            return i and 1 + length(i // base)

        return self.pick(
            (self.pick(f"{n}^2", f"{n}**2", f"{n}²"), lambda i: i * i),
            (f"{n}({n}+1)/2", lambda i: i * (i + 1) // 2),
            (self.remainder(d), lambda i: i % d),
            (self.pick(f"[{n} == {j}]", f"[{n}={j}]", f"δ_{{{n},{j}}}"), lambda i: i == j),
            (self.pick(f"[{n} > {j}]", f"[{j + 1} ≤ {n}]"), lambda i: i > j),
            (f"max({n} - {j}, 1)", lambda i: max(i - j, 1)),
            (self.pick(f"abs({n} - {j})", f"|{n} - {j}|"), lambda i: abs(i - j)),
            (self.floor(self.quotient(n, d)), lambda i: i // d),
            (self.floor(self.log()), lambda i: length(i + 1) - 1),
            (f"{n}*{base}^{self.ceil(self.log())}", lambda i: i * base ** length(i)),
        )

    def coefficient(self):
        c = self.rng.randint(2, 3)
        return self.pick(
            (str(c), lambda i: c),
            (str(c), lambda i: c),
            (f"(-1)^{{{self.n}}}", lambda i: (-1) ** i),
            (self.remainder(3), lambda i: i % 3),
        )

    def rounded_argument(self):
        shift, base = self.rng.randint(-1, 1), self.base
        quotient = self.quotient(self.plus(self.n, shift), base)
        return self.pick(
            (self.floor(quotient), lambda i: (i + shift) // base),
            (self.ceil(quotient), lambda i: -(-(i + shift) // base)),
        )

    def shifted_argument(self):
        shift = self.rng.randint(-1, 1)
        return self.plus(self.n, shift), lambda i: i + shift

    def right_side(self, argument):
        terms = [(self.coefficient(), argument()) for _ in range(self.rng.randint(1, 2))]
        toll, sign = self.toll(), self.pick(1, -1)
        text = " + ".join(self.times(c[0], self.value(inner[0])) for c, inner in terms)
        text += f" {'+' if sign > 0 else '-'} {toll[0]}"
        return text, lambda a, i: sum(c[1](i) * a(inner[1](i)) for c, inner in terms) + sign * toll[1](i)

    def in_class(self, modulus, residue):
        forms = ["{0} mod {1} = {2}", "{0} % {1} == {2}", "{0} ≡ {2} (mod {1})", r"{0} \equiv {2} \pmod{{{1}}}"]
        if modulus == 2:
            forms += [f"{{0}} {word}{('even', 'odd')[residue]}" for word in ("", "is ")]
        return self.pick(*forms).format(self.n, modulus, residue)

    def cases(self):
        """Return equations with conditions on residues, and their right side as a function."""
        modulus = self.pick(2, 2, 3)
        sides = [self.right_side(self.rounded_argument) for _ in range(modulus)]
        form = self.pick("{0} = {1} if {2}", "{0} = {1}, for {2}", "{0} = {1} ({2})", "if {2} then {0} = {1}")
        lines = [form.format(self.value(self.n), side[0], self.in_class(modulus, r)) for r, side in enumerate(sides)]
        if self.rng.random() < 0.5:
            last = f"{self.value(self.n)} = {sides[-1][0]}"
            lines[-1] = self.pick(f"otherwise {last}", f"{last} otherwise")
        return lines, lambda a, i: sides[i % modulus][1](a, i)


def random_recurrence(rng):
    """Return a text and the function that it defines."""
    base = rng.choice([2, 2, 3])
    writer, kind = Writer(rng, base), rng.choice(["digits", "halves", "cases"])
    n, pick, first = writer.n, writer.pick, 3
    if kind == "digits":
        sides = [writer.right_side(writer.shifted_argument) for _ in range(base)]
        lines = [f"{writer.value(writer.plus(writer.times(base, n), r))} = {sides[r][0]}" for r in range(base)]
        count, step = base * first, lambda a, i: sides[i % base][1](a, i // base)
    elif kind == "halves":
        right, step = writer.right_side(writer.rounded_argument)
        lines, count = [f"{writer.value(n)} = {right}"], first + 1
        first = count
    else:
        lines, step = writer.cases()
        count = first = 4
    # The sequence starts at 0 or at 1.
    start = {i: rng.randint(-3, 3) for i in range(rng.randint(0, 1), count)}
    separator = pick(", ", "; ", "\n", " and ") if kind != "cases" else pick(", ", "; ", "\n")
    values, equations = separator.join(f"{writer.value(i)} = {v}" for i, v in start.items()), separator.join(lines)
    bound = pick(f"{n} >= {first}", f"{n} > {first - 1}", f"{n} ≥ {first}", f"{first} <= {n}")
    text = pick(
        f"{values}{separator}{equations}.",
        f"{values}; thereafter {equations}",
        f"{equations}, with {values}",
        f"{values}. For {bound}: {equations}.",
        f"{values}; {equations}, for {bound}",
    )

    @cache
    def direct(i):
        return start[i] if i < count else step(direct, i)

    return text, direct, min(start)


@pytest.mark.parametrize("seed", range(6))
def test_random_notations_against_recursion(seed):
    rng = random.Random(seed)
    for _ in range(12):
        text, direct, first = random_recurrence(rng)
        arguments = [*range(first, 90), *(rng.randrange(10**7) for _ in range(5))]
        try:
            expected = [direct(i) for i in arguments]
        except KeyError:
            continue  # The recursion needs the value at 0, which is not given.
        S = regular_sequence(text)
        assert [S[i] for i in arguments] == expected, text


PIECES = [
    *"()[]{}|,;.:=<>+-*/^_%\\ \n0123n⌊⌉…",
    "if ",
    " for ",
    " otherwise ",
    " mod ",
    " or ",
    " not ",
    "log2",
    "a(n)",
]


def edited(rng, text):
    """Return the text with a few of its words and signs deleted, replaced or inserted."""
    parts = re.findall(r"\w+|.", text, flags=re.DOTALL)
    for _ in range(rng.randint(1, 2)):
        position, new = rng.randrange(len(parts)), rng.choice(rng.choice([PIECES, parts]))
        parts[position] = rng.choice(["", new, new + parts[position]])
    return "".join(parts)


def is_ours(error):
    """Tell whether an error began with a raise statement of the package, and not in Python or in Sage."""
    while type(error.__context__) in (ValueError, Fault):
        error = error.__context__
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return "sage_regular" in Path(frame.filename).parts and frame.line.startswith("raise")


@pytest.mark.campaign(quick=1)
@pytest.mark.parametrize("seed", range(3))
def test_random_edits_give_a_sequence_or_our_error(seed):
    rng, accepted = random.Random(seed), 0
    for _ in range(400):
        text = edited(rng, rng.choice(CASES)[0])
        try:
            accepted += isinstance(regular_sequence(text), RegularSequence)
        except ValueError as error:
            assert is_ours(error), text
    assert 20 < accepted < 300
