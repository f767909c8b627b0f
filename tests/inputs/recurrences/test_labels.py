"""What papers print beside an equation is dropped or refused, and never read into it."""

import random
from functools import cache

import pytest
from test_text import CASES, message_of, recursion, up

from sage_regular import regular_sequence
from sage_regular.inputs.recurrences.text.spelling import Spelling
from sage_regular.inputs.recurrences.text.tokens import parse

RULE = "T(n) = T(floor(n/2)) + T(ceil(n/2)) + n"
MERGES = recursion([0, 0], lambda a, n: a(n // 2) + a(up(n)) + n)

# These can be formulas, so they need a wide gap or a leader.
DOUBTFUL = ["(2)", "(1.8)", "(2.1-3)", "( 12 )", "(i)", "(I)", "(b)", "(R1)", "[3]", "[3-5]", "（2）", "(by (2))"]
CERTAIN = ["(2a)", "(A.1)", "(1.2.3)", "(3.1b)", "(iv)", "(*)", "(**)", "(†)", "(2')", "(2′)", "(2*)", "②", "Eq. (3)"]
CERTAIN += ["(Eq. 3)", "[3, 5]", "[Knu73]", "[GKP94, p. 7]", "[3, Theorem 2.1]", "(A000120)", "[3, 5](2)"]
MARKS = ["□", "∎", "QED", "†", r"\tag{2}", r"\tag*{(2)}", r"\label{eq:2}", r"\cite[p.~3]{knuth}", r"\footnote{See 2.}"]
WIDE = ["  ", "      ", "\t", "\u2003", " --- ", "-----", " ..... ", " . . . ", " … ", " ---> ", " ____ ", ",   ", "\n"]
WIDE += [r" \qquad ", r"\quad ", r" \eqno ", r"\hfill ", r"\hspace{1cm}", r"\;\;", r", \qquad ", r" \cdots "]


def terms(text):
    S = regular_sequence(text)
    return [S[n] for n in range(20)]


@pytest.mark.parametrize(
    "text",
    [
        f"T(1) = 0\n{RULE}      (2)",
        f"T(1) = 0  (1)\n{RULE} - 1 + 1  (1.8)",
        f"T(1) = 0 --- (1)\n{RULE} --- (2)",
        f"T(n) = 0 for n < 2   (3)\n{RULE} for n >= 2   (4)",
        f"T(1) = 0   (i)\n{RULE}   (ii)",
        f"T(1) = 0, {RULE}  [3].",
        f"T(1) = 0, {RULE} by (3)",
        f"T(1) = 0, {RULE}, see [3]",
        f"T(1) = 0, {RULE}.²",
        f"T(1) = 0, {RULE}   (2)   for n > 1",
        f"T(1) = 0, {RULE}   (2)   (n > 1)",
        f"T(1) = 0, {RULE} for n = 2, 3, ... (2)",
        f"T(1) = 0, {RULE} for n = 2, 3, ...,   (2)",
        f"T(1) = 0   (1)   {RULE}   (2)",
        f"(1) T(1) = 0\n(2) {RULE}",
        f"(a) T(1) = 0, (b) {RULE}",
        f"(i) T(1) = 0;\n(ii) for n > 1, {RULE}",
        f"1. T(1) = 0\n2. {RULE}",
        f"a) T(1) = 0\nb) {RULE}",
        f"• T(1) = 0\n• {RULE}",
        "T(1) = 0\nT(n) = T(floor(n/2))    (2)\n + T(ceil(n/2)) + n",
        "T(1) = 0\nT(n) = T(floor(n/2))\n(2)\n + T(ceil(n/2)) + n",
        f"T(n) = {{ 0 if n < 2   (1a)\n{RULE[7:]} otherwise   (1b) }}",
        rf"\begin{{align}} T(1) &= 0 \label{{a}} \\[0.5em] {RULE} \tag{{2}} \end{{align}}",
        rf"T(n) = \begin{{cases}} 0 & n < 2 \\ {RULE[7:]} & \text{{otherwise}} \end{{cases}} \qquad (4)",
    ],
    ids=range(25),
)
def test_labels_are_dropped(text):
    assert terms(text) == [MERGES(n) for n in range(20)]


@pytest.mark.parametrize(
    ("ending", "role", "marked"),
    [
        *((f" {label}", "a factor", label) for label in DOUBTFUL),
        ("[3]", "a factor", "[3]"),
        (" [3] + 1", "a factor", "[3]"),
        (" (2) for n > 1", "a factor", "(2)"),
        (" (2)\n + 1", "a factor", "(2)"),
        (" for n > 1 (3)", "a factor", "(3)"),
        ("   (2)   + 1", "a factor", "(2)"),
        ("   (2·1)", "a factor", "(2·1)"),
        (" - n +\n(2) n", "a factor", "(2)"),
        (" for n even\n(2) -1 for n odd", "a factor", "(2)"),
        ("   (0.5)", "a factor", "(0.5)"),
        ("   (2b), where b = 3", "a factor", "(2b)"),
        (" + i - i   (i)", "a factor", "(i)"),
        (" — (1)", "a term", "(1)"),
        ("    - (1)", "a term", "(1)"),
        (" -(1)", "a term", "(1)"),
        (" -- (1)", "a term", "(1)"),
        ("^[3]", "an exponent", "[3]"),
        ("^{[3]}", "an exponent", "[3]"),
        ("⁽³⁾", "an exponent", "⁽³⁾"),
        (" ²", "an exponent", "²"),
    ],
)
def test_what_may_be_a_label_is_refused(ending, role, marked):
    first, line, marks = message_of(f"T(1) = 0, {RULE}{ending}").split("\n")
    assert f"may be a label or {role}" in first
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize("ending", ["for n = 0, (1)", "for n = 0, ..., (3)", "for n < 2, otherwise 1 (3)"])
def test_what_may_continue_a_condition_is_not_dropped(ending):
    assert message_of(f"{RULE}; T(n) = 0 {ending}")


@pytest.mark.parametrize(
    ("right", "direct"),
    [
        ("2(3)", lambda n: 6),
        ("n(2)", lambda n: 2 * n),
        ("n (2*3)", lambda n: 6 * n),
        ("n (n+1) + n   (n-1) + 2  (n)", lambda n: 2 * n * n + 2 * n),
        ("2 (3) + n (2) n", lambda n: 6 + 2 * n * n),
        ("n (1/2) + n  (-1)", lambda n: -n / 2),
        ("n *   (2)", lambda n: 2 * n),
        ("n - (1)", lambda n: n - 1),
        ("n-(1)", lambda n: n - 1),
        ("n - -(1)", lambda n: n + 1),
        ("n — (n mod 2)", lambda n: n - n % 2),
        ("n +\n(2)\n- 1", lambda n: n + 1),
        ("eq(n) + cf(n), eq(0) = 0, eq(n) = n, cf(n) = 1", lambda n: n + 1),
        ("-(1)", lambda n: -1),
        ("   (2)", lambda n: 2),
        ("n^(2) + n^{2} + n²", lambda n: 3 * n * n),
        ("max(n (2), (3)) + Max [3, 5] + floor  (1.8)", lambda n: max(2 * n, 3) + 6),
        ("n  [n = 3]", lambda n: n * (n == 3)),
        ("2 (b), where b = 3", lambda n: 6),
        ("(1) if n is even; (2) if n is odd", lambda n: 1 + n % 2),
        ("1 if n is even, otherwise (2)", lambda n: 1 + n % 2),
        ("1 if n < 3; if n = 5, (3); otherwise 2", lambda n: 1 if n < 3 else 2 + (n == 5)),
        ("T (floor(n/2)) + 1, T  (0) = 0, T (1) = 1", int.bit_length),
    ],
)
def test_formulas_in_brackets_keep_their_meaning(right, direct):
    assert terms(f"T (n) = {right}") == [direct(n) for n in range(20)]


@cache
def tree(text):
    """Return the claims of a text, without the gaps between them."""
    return [child for child in parse(Spelling(text)).children if not isinstance(child, str)]


@pytest.mark.parametrize("seed", range(2))
def test_a_random_label_never_changes_what_is_read(seed):
    rng = random.Random(seed)
    texts = [text for text, _ in CASES if not text.endswith(("2013", "...")) and "i^" not in text]
    for _ in range(250):
        text, label = rng.choice(texts), rng.choice(rng.choice([DOUBTFUL, CERTAIN, MARKS]))
        gap = " " if label in MARKS or rng.random() < 0.3 else rng.choice(WIDE)
        # Only a text without LaTeX has the n\2 and the n & 1 of programmers.
        if ("\\2" in text or "n & 1" in text) and "\\" in gap + label:
            continue
        place = rng.choice([len(text.rstrip(".")), *(i for i, sign in enumerate(text) if sign == ";")])
        labelled = text[:place] + gap + label + text[place:]
        if label in MARKS and place < len(text.rstrip(".")):
            continue
        if Spelling(text[:place]).plain.rstrip().endswith("otherwise") and gap == " " and label in DOUBTFUL:
            assert message_of(labelled)  # It is taken for one case too many.
            continue
        try:
            assert tree(labelled) == tree(text), labelled
        except ValueError as error:
            has_variable = label in ("(i)", "(b)") and label[1] in text
            assert "may be a label" in str(error) and ((gap == " " and label in DOUBTFUL) or has_variable), labelled
