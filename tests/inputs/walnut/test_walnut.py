"""Walnut's files. The fixtures are written here in its formats; expected values come from definitions."""

import random
import re
import warnings
from itertools import product

import pytest

from sage_regular import read_walnut
from sage_regular.support import limits

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# 1, -1 or 0 as the binary digits of n start with 10, with 11 or with neither.
SECOND_DIGIT = """\
# The second digit.
msd_2

0 0
0 -> 0
1 -> 1

1 0
0 -> 2
1 -> 3

2 1
* -> 2

3 -1
0 -> 3
1 -> 3
"""

# The number of i with i < 2n + 1, most significant digit first; i may be longer than n.
# The states are (i - 2n) of the digits so far, in the order 0, 1, below 0.
BELOW = ([1, 0, 0], [[[1, 1, 0], [0, 0, 0], [0, 0, 2]], [[0, 0, 2], [1, 1, 0], [0, 0, 2]]], [1, 0, 1])
# The same count, least significant digit first; the states are the last digit of n and [i <= 2n so far].
BELOW_LSD = (
    [1, 0, 0, 0],
    [
        [[1, 1, 0, 0], [0, 2, 0, 0], [2, 0, 0, 0], [1, 1, 0, 0]],
        [[0, 0, 1, 1], [0, 0, 0, 2], [0, 0, 2, 0], [0, 0, 1, 1]],
    ],
    [1, 0, 0, 0],
)


def maple(v, matrices, w, name="M_n", labels=None):
    labels = labels or range(len(matrices))
    lines = ["with(ArrayTools):", "# the initial state", f"v := Vector[row]({v});"]
    for label, rows in zip(labels, matrices):
        lines += [f"{name}_{label} := Matrix([" + ",\n".join(map(str, rows)) + "]);"]
    lines += [f"w := Vector[column]({w});"]
    lines += [f"for i from 1 to Size(v)[2] do v := v.{name}_{labels[0]}; od; #leading zeros"]
    return "\n".join(lines) + "\n"


def sage(v, matrices, w, name="M_n", labels=None):
    labels, size = labels or range(len(matrices)), len(v)
    lines = ["# for Sage", f"v = matrix(ZZ, 1, {size}, {v})"]
    lines += [f"{name}_{label} = matrix(ZZ, {size}, {size}, {rows})" for label, rows in zip(labels, matrices)]
    lines += [f"w = matrix(ZZ, {size}, 1, {w})"]
    lines += ["for _ in range(v.ncols()):", f"    v = v * {name}_{labels[0]}"]
    return "\n".join(lines) + "\n"


def older_maple(v, matrices, w, name="M_n", labels=None):
    lines = maple(v, matrices, w, name, labels).replace("v :=", "u :=").replace("w :=", "v :=").splitlines()
    return "\n".join(lines[1:-1]) + "\n"


def matlab(v, matrices, w, name="M_n", labels=None):
    def table(rows):
        return "[" + "; ".join(" ".join(map(str, row)) for row in rows) + "];"

    labels = labels or range(len(matrices))
    lines = ["% for MATLAB; v = [0]", f"v = {table([v])}"]
    lines += [f"{name}_{label} = {table(rows)}" for label, rows in zip(labels, matrices)]
    lines += [f"w = {table([x] for x in w)}", f"for i = 1:size(v, 2), v = v * {name}_{labels[0]}; end"]
    return "\n".join(lines) + "\n"


def mathematica(v, matrices, w, name="M_n", labels=None):
    def table(rows):
        return str(rows).replace("[", "{").replace("]", "}") + ";"

    labels = labels or range(len(matrices))
    lines = ["(* for Mathematica;\n v = {0} *)", "# the initial state", f"v = {table([v])}"]
    lines += [f"{name}_{label} = {table(rows)}" for label, rows in zip(labels, matrices)]
    lines += [f"w = {table([[x] for x in w])}", f"Do[v = v . {name}_{labels[0]}, {{i, 1, Dimensions[v][[2]]}}];"]
    return "\n".join(lines) + "\n"


DIALECTS = [maple, sage, older_maple, matlab, mathematica]


def written(n, base):
    """Return the digits of n from the most significant one on, with none for 0."""
    return written(n // base, base) + [n % base] if n else []


def second_digit(n):
    return 0 if n < 2 else (-1) ** written(n, 2)[1]


@pytest.fixture
def read(tmp_path):
    def read(content, numeration=None):
        path = tmp_path / "file.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_walnut(path, numeration)

    return read


def terms(sequence, count=40):
    return [sequence[n] for n in range(count)]


def test_word_automaton(read):
    sequence = read(SECOND_DIGIT)
    assert terms(sequence) == [second_digit(n) for n in range(40)]
    assert sequence.summatory(1000) == sum(map(second_digit, range(1000)))
    assert read(SECOND_DIGIT, "msd_2") == sequence


def test_path_as_a_string_and_missing_file(tmp_path):
    path = tmp_path / "A.txt"
    with pytest.raises(FileNotFoundError):
        read_walnut(str(path))
    path.write_text(SECOND_DIGIT)
    assert read_walnut(str(path))[6] == -1


@pytest.mark.parametrize("seed", range(40))
def test_random_automata_against_a_direct_run(read, seed):
    """States are out of order and transitions are missing; the warnings come just when they should."""
    rng, order, base = random.Random(seed), ("msd", "lsd")[seed % 2], (2, 2, 3)[seed % 3]
    names = rng.sample(range(9), 3)
    outputs = {name: rng.choice((0, 1) if seed % 5 < 3 else (-4, 0, 12)) for name in names}
    rows = {name: {d: rng.choice(names) for d in range(base) if rng.random() < 0.85} for name in names}
    lines = [f"{order}_{base}"]
    for name in names:
        lines += [f"{name} {outputs[name]}", *(f"{d} -> {rows[name][d]}" for d in reversed(rows[name]))]

    def run(digits):
        state = names[0]
        for digit in digits if order == "msd" else reversed(digits):
            state = rows.get(state, {}).get(digit)
        return outputs.get(state, 0)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sequence = read("\n".join(lines))
    expected = [run(written(n, base)) for n in range(41)]
    assert terms(sequence, 41) == expected
    assert terms(sequence.shift_left(minimize=False)) == expected[1:]
    words = [word for length in range(5) for word in product(range(base), repeat=length)]
    zeros_count = any(run(word) != run((0, *word)) for word in words)
    assert any("leading zeros change" in str(warning.message) for warning in caught) == zeros_count


def test_missing_transitions(read):
    powers_of_two = "lsd_2\n0 0\n0 -> 0\n1 -> 1\n1 {}\n0 -> 1\n"
    assert [n for n in range(40) if read(powers_of_two.format(1))[n]] == [1, 2, 4, 8, 16, 32]
    with pytest.warns(UserWarning, match="line 5: state 1 lacks a transition"):
        assert terms(read(powers_of_two.format(-7)), 5) == [0, -7, -7, 0, -7]


def test_digits_above_nine(read):
    lines = ["lsd_12", "0 0", *(f"{d} -> {int(d == 11)}" for d in range(12)), "1 1", "* -> 1"]
    assert terms(read("\n".join(lines)), 300) == [int(11 in written(n, 12)) for n in range(300)]


@pytest.mark.parametrize("alphabet", ["{0,1}", "{ 1, 0 }"])
def test_explicit_alphabet(read, alphabet):
    text = SECOND_DIGIT.replace("msd_2", alphabet)
    assert read(text, "msd_2") == read(SECOND_DIGIT)
    with pytest.raises(ValueError, match="line 2: .*which digit is read first.*numeration='msd_2'"):
        read(text)
    with pytest.raises(ValueError, match="line 2: numeration='msd_3' contradicts"):
        read(text, "msd_3")
    parity = f"{alphabet}\n0 0\n0 -> 1\n1 -> 2\n1 0\n* -> 1\n2 1\n* -> 2\n"
    assert terms(read(parity, "lsd_2")) == [n % 2 for n in range(40)]


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("data, numeration", [(BELOW, "msd_2"), (BELOW_LSD, "lsd_2")])
def test_export_counts_numbers_longer_than_n(read, dialect, data, numeration):
    assert terms(read(dialect(*data), numeration)) == [2 * n + 1 for n in range(40)]
    assert terms(read(dialect(*data, name="M_n_1"), numeration)) == [2 * n + 1 for n in range(40)]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_export_in_base_twelve(read, dialect):
    text = dialect([1, 0], [[[1, digit], [0, 1]] for digit in range(12)], [0, 1])
    assert terms(read(text, "msd_12"), 200) == [sum(written(n, 12)) for n in range(200)]


@pytest.mark.parametrize("dialect", [maple, sage])
def test_export_without_its_loop(read, dialect):
    def cut(text):
        return text[: text.index("\nfor ")]

    assert terms(read(cut(dialect([1], [[[1]], [[2]]], [1])), "msd_2"), 4) == [1, 2, 2, 4]
    with pytest.raises(ValueError, match=r"line \d+: expected the closing loop over M_n_0"):
        read(cut(dialect(*BELOW)), "msd_2")


def test_export_of_an_infinite_count(read):
    with pytest.warns(UserWarning, match="infinitely many solutions"):
        sequence = read(sage([1], [[[2]], [[2]]], [1]), "msd_2")
    assert terms(sequence) == [2 ** (n.bit_length() + 1) for n in range(40)]


@pytest.mark.parametrize("data, wrong, right", [(BELOW, "lsd", "msd"), (BELOW_LSD, "msd", "lsd")])
def test_export_in_the_wrong_order(read, data, wrong, right):
    with pytest.warns(UserWarning, match=f"infinitely many.*was the query in {right}"):
        read(sage(*data), f"{wrong}_2")


@pytest.mark.parametrize("header, same", [("msd", "msd_2"), ("2", "msd_2"), ("lsd", "lsd_2"), ("lsd2", "lsd_2")])
def test_short_headers(read, header, same):
    body = "\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 2\n2 5\n* -> 2\n"
    assert terms(read(header + body, same)) == [(0, 1, 5)[min(n.bit_count(), 2)] for n in range(40)]


def test_nondeterministic_acceptor(read):
    """It guesses that a 1 is the third digit from the end."""
    sequence = read("msd_2\n0 0\n* -> 0\n1 -> 1\n1 0\n* -> 2\n2 0\n0 -> 3 4\n1 -> 3\n3 1\n4 0\n")
    assert terms(sequence) == [n >> 2 & 1 for n in range(40)]


def test_a_transducer_is_named(read):
    with pytest.raises(ValueError, match="line 3: this is one of Walnut's transducers"):
        read("{0, 1}\n\n0\n0 -> 0 / 1\n1 -> 0 / 0\n")


FORMS = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16-BE with a mark": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16-LE without": lambda text: text.encode("utf-16-le"),
    "UTF-16-BE without": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1 comment": lambda text: ("# Gödel \x85 1 -> 0\n" + text).encode("latin-1"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "comments": lambda text: text.replace("\n", " # 0 -> 1; v := 0\n#\n"),
    "blank lines": lambda text: "\n \n" + text.replace("\n", "\n\t\n\n"),
    "spaces": lambda text: " " + text.replace(" ", " \t\xa0").replace("\n", "  \n "),
    "few spaces": lambda text: re.sub(r" ?(->|:=|=|,|\*) ?", r"\1", text),
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "text", [SECOND_DIGIT, "0 -> 01\n1 -> 20\n2 -> 11\n", *(dialect(*BELOW) for dialect in DIALECTS)], ids=range(7)
)
def test_untidy_files(read, form, text):
    assert terms(read(FORMS[form](text), "msd_2"), 20) == terms(read(text, "msd_2"), 20)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("msd_2", "msd_own", "line 2: the numeration system 'msd_own' is unknown"),
        ("msd_2", "lsd_neg_2", "line 2: .*'lsd_neg_2' is not supported"),
        ("msd_2", "msd_1", "line 2: .*at least 2"),
        ("msd_2", "msd_1000000000000", "line 2: .*above the limit"),
        ("msd_2", "msd_2 msd_2", "line [0-9]+: expected .*'digit digit -> state'"),
        ("msd_2", "{-1, 1} lsd_2", "line 2: .*2 input tracks"),
        ("msd_2", "{-1, 1}", "line 2: .*not the set of digits"),
        ("msd_2", "{0, 1", "line 2: expected a numeration system"),
        ("msd_2", "true", "line 2: .*no input"),
        ("msd_2", "", "line 4: expected a numeration system.*'0 0'"),
        ("0 0\n", "", "line 4: a transition comes before the first state"),
        ("0 -> 2", "0 -> 7", "line 9: state 7 is never declared"),
        ("0 -> 2", "2 -> 2", "line 9: 2 is not a digit in base 2"),
        ("0 -> 2", "-1 -> 2", "line 9: -1 is not a digit"),
        ("0 -> 2", "0 -> 2 3", "line 9: .*not deterministic"),
        ("0 -> 2", "0 -> 1 2 3", "line 9: .*not deterministic"),
        ("0 -> 2", "* -> 2", "line 10: .*not deterministic.*on line 9"),
        ("0 -> 2", "0 1 -> 2", "line 9: expected .*'0 1 -> 2'"),
        ("0 -> 2", "0 -> 2 / 1", "line 9: expected"),
        ("0 -> 2", "0 ->", "line 9: expected"),
        ("3 -1", "2 -1", "line 15: state 2 was already declared on line 12"),
        ("3 -1", "3 0.5", "line 15: expected"),
        (SECOND_DIGIT, "msd_2\n", "line 1: no state"),
        (SECOND_DIGIT, "# nothing\n", "empty"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_faulty_automata(read, old, new, message, line_end):
    with pytest.raises(ValueError, match=f"file.txt: .*{message}"):
        read(SECOND_DIGIT.replace(old, new).replace("\n", line_end))


@pytest.mark.parametrize(
    "dialect, old, new, message",
    [
        (maple, "[0, 0, 0],", "[0, 0],", "line 5: a list has 2 entries, but the dimension is 3"),
        (maple, "[0, 0, 0],", "[0, x, 0],", "line 5: the entry 'x' is not an integer"),
        (maple, "[0, 0, 0],", "[0, 1 0, 0],", "line 5: the entry '1 0'"),
        (maple, "[0, 0, 0],", "[0, 0, 0]", "line 6: expected another row or the end of M_n_0"),
        (maple, "[0, 0, 0],\n", "", "line 4: M_n_0 has 2 rows"),
        (maple, "[0, 0, 0],", "[0, 0, 0], [0, 0, 0],", "line 6: M_n_0 has more rows"),
        (maple, "M_n_1 :=", "M_n_0 :=", "line 7: M_n_0 was already defined on line 4"),
        (maple, "M_n_1 :=", "M_n_-1 :=", "line 7: .*has a matrix M_n_-1"),
        (maple, "v.M_n_0", "v.M_n_1", "line 11: the closing loop must multiply by M_n_0"),
        (maple, "Size(v)[2]", "2", "line 11: expected a statement"),
        (maple, "w := Vector[column]([1, 0, 1]);", "", "expected the definition of w"),
        (matlab, "; 0 0 0;", "; 0 0;", "line 3: a list has 2 entries"),
        (matlab, "; 0 0 0;", "; 0 - 1;", "line 3: the entry '-'"),
        (matlab, "[1; 0; 1]", "[1 0 1]", "line 5: a list has 1 entries"),
        (mathematica, "{{1}, {0}, {1}}", "{{1, 0}, {0}, {1}}", "line 7: the entry '1, 0'"),
        (mathematica, "v . M_n_0", "v . M_n_1", "line 8: the closing loop must multiply by M_n_0"),
        (older_maple, "v := Vector[column]([1, 0, 1]);", "", "expected the definition of v"),
        (sage, "ZZ, 3, 1,", "ZZ, 1, 3,", "line 5: w is declared as 1 x 3"),
        (sage, "ZZ, 1, 3,", "GF(2), 1, 3,", "line 2: expected a statement"),
        (sage, "* M_n_0\n", "* M_n_0\nv = 2 * v\n", "line 8: expected nothing after the closing loop"),
        (sage, "* M_n_0\n", "* M_n_0 * M_n_1\n", "line 7: expected nothing after"),
    ],
)
def test_faulty_exports(read, dialect, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(dialect(*BELOW).replace(old, new), "msd_2")


@pytest.mark.parametrize("dialect", [maple, sage, matlab, mathematica])
def test_an_export_cut_off_anywhere_is_refused(read, dialect):
    text = dialect(*BELOW)
    for length in range(text.rindex("M_n_0") + len("M_n_0")):
        with pytest.raises(ValueError, match=r"line \d+|empty"):
            read(text[:length], "msd_2")


def test_an_export_is_never_executed(read, tmp_path):
    mark = tmp_path / "mark"
    code = f"open({str(mark)!r}, 'w').close()"
    for text in (sage(*BELOW) + code, sage(*BELOW).replace("[1, 0, 1]", f"[1, {code}, 1]")):
        with pytest.raises(ValueError, match=r"line \d+"):
            read(text, "msd_2")
    assert not mark.exists()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_export_with_two_variables(read, dialect):
    text = dialect([1], [[[1]], [[2]], [[3]], [[5]]], [1], name="M_i_j", labels=["0_0", "0_1", "1_0", "1_1"])
    S = read(text, "msd_2")
    assert (S[0, 1], S[1, 0], S[1, 1], S[0b1101, 0b0110]) == (2, 3, 5, 3 * 5 * 2 * 3)
    with pytest.raises(ValueError, match="numeration='msd_2' or"):
        read(text, None)
    with pytest.raises(ValueError, match="no matrix M_i_j_2_0"):
        read(text, "msd_4")


@pytest.mark.parametrize(
    "text, numeration, error, message",
    [
        (sage(*BELOW), None, ValueError, "does not record its numeration system"),
        (sage(*BELOW), "msd_neg_fib", ValueError, "'msd_neg_fib' is not supported"),
        (sage(*BELOW), "msd_3", ValueError, "contradicts the file, which has no matrix M_n_2"),
        (sage([1], [[[1]]] * 3, [1]), "msd_2", ValueError, "contradicts the file, which has a matrix M_n_2"),
        (sage(*BELOW), 2, TypeError, "a string such as 'msd_2'"),
        (SECOND_DIGIT, "lsd_2", ValueError, "line 2: numeration='lsd_2' contradicts the file"),
        (SECOND_DIGIT, "msd_3", ValueError, "line 2: numeration='msd_3' contradicts the file"),
    ],
    ids=range(7),
)
def test_wrong_numeration(read, text, numeration, error, message):
    with pytest.raises(error, match=message):
        read(text, numeration)


def test_limits(read, tmp_path):
    states = "".join(f"{state} 0\n* -> 0\n" for state in range(limits.MAX_DIMENSION + 1))
    with pytest.raises(ValueError, match=r"line \d+: the dimension is \d+, above the limit"):
        read("msd_2\n" + states)
    with pytest.raises(ValueError, match=r"line \d+: the number of matrix entries .* above the limit"):
        read(f"msd_{limits.MAX_BASE}\n" + states)
    with pytest.raises(ValueError, match="line 1: the dimension is 100000, above the limit"):
        read(f"v := Vector[row]({[0] * 100000});", "msd_2")
    with pytest.raises(ValueError, match="line 1: v is declared as 1 x 1000000000000"):
        read("v = matrix(ZZ, 1, 1000000000000, [1])", "msd_2")
    with open(tmp_path / "large.txt", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="file size.*above the limit"):
        read_walnut(tmp_path / "large.txt")
