"""Entries in the internal format of the OEIS, written for these tests."""

import random
import warnings
from contextlib import suppress
from unittest.mock import patch

import pytest
from sage.misc.latex import latex
from sage.misc.persist import dumps, loads

from sage_regular import check_oeis, read_oeis, regular_sequences

WEIGHT = regular_sequences.SumOfDigits(2)
RULE = "a(2n) = a(n), a(2n+1) = a(n) + 1."
SIGNATURE = " - _A. Müller_, Jan 02 2003"


def entry(*formulas, name="Ones.", function=int.bit_count, offset=0, number="A999999"):
    first, second = (",".join(str(function(offset + n)) for n in part) for part in (range(8), range(8, 14)))
    lines = [("I", ""), ("S", first + ","), ("T", second), ("N", name), *(("F", text) for text in formulas)]
    return "".join(f"%{letter} {number} {text}\n" for letter, text in [*lines, ("O", f"{offset},3")])


def statuses(text):
    return [(row.status, row.counterexample) for row in check_oeis(text)][1:]


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_files(tmp_path, encoding, end):
    path, text = tmp_path / "entry.txt", "# Greetings\n\nSearch: id\n" + entry(RULE + SIGNATURE) + "\n# Licence"
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_oeis(path) == WEIGHT and check_oeis(str(path)) == check_oeis(text)


def test_an_object_of_sage_is_never_fetched():
    module = pytest.importorskip("sage.databases.oeis")
    with patch.object(module, "_fetch", side_effect=AssertionError):
        assert read_oeis(module.oeis.find_by_entry(entry(RULE))) == WEIGHT
        for unloaded in (module.OEISSequence("A999998"), "A999998"):
            with pytest.raises(ValueError, match="network is never used"):
                read_oeis(unloaded)


def test_the_terms_give_initial_values_and_there_are_none_below_the_offset():
    S = read_oeis(entry(RULE, function=lambda n: n.bit_count() + 7, offset=2))
    assert S[:99] == [0, 0, *(n.bit_count() + 7 for n in range(2, 99))]


def test_lines_that_belong_together():
    block = "From _A. Author_, Jan 02 2003: (Start)", "a(2n) = a(n).", "a(2n+1) = a(n) + 1. (End)"
    assert read_oeis(entry(*block)) == WEIGHT
    assert statuses(entry("a(n) = 0.", *block)) == [("false", 1), *[("defines the sequence", None)] * 2]
    # A formula that goes on, a heading, and a line that an editor has broken.
    later = "a(n+1) = a(n) + 1", "for n even.", "For n > 0:", "a(2n) = a(n) + [n = 0]." + SIGNATURE, "a(n) = a(2n)\n+ 1"
    assert statuses(entry(RULE, *later))[1:] == [("proved", None), ("proved", None), ("false", 0)]


def test_two_lines_that_fit_and_differ():
    text = entry(RULE, "a(n) = wt(n) + floor(n/20).")
    with pytest.warns(UserWarning, match="formula 1 and formula 2 both fit the data, but differ at n = 20"):
        assert read_oeis(text) == WEIGHT
    with pytest.warns(UserWarning, match="differ at n = 20"):
        assert statuses(text)[1] == ("false", 20)


def test_what_defines_nothing():
    lines = "a(n) = A000120(n).", "Conjectures from _A. Author_, Jan 02 2003: (Start)", RULE + " (End)", "a(n) = n."
    with pytest.raises(ValueError, match="(?s)Ones.*A000120.*conjecture.*contradicts.*guess"):
        read_oeis(entry(*lines, number="A000120"))
    assert {row.status for row in check_oeis(entry(*lines, number="A000120"))} == {"not read"}
    assert statuses(entry(*lines)) == [("defines the sequence", None), ("proved", None), ("false", 2)]


def test_a_line_is_proved_only_as_a_whole():
    chain = "a(n) = wt(n) = A888888(n)."
    first, second = check_oeis(entry(chain, chain))[1:]
    assert "not read" in first.remark and second.status == "not read"
    assert check_oeis(entry(RULE, chain), sequences={"A888888": WEIGHT})[2].status == "proved"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "%S"),
        (entry(RULE).replace("%O", "%K"), "%O"),
        (entry(RULE) + entry(RULE, number="A999998"), "one entry at a time"),
        (entry(RULE).replace("0,1,1", "0,1.5,1"), "line 2: '1.5'"),
        (entry(RULE, offset=10**6), "limit"),
        (entry(*[RULE] * 501), "limit"),
    ],
    ids=range(6),
)
def test_faulty_entries(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_oeis(text)


def test_the_table_keeps_text_as_text_and_can_be_stored():
    table = check_oeis(entry(RULE, "a(2n) = a(n) + [n = 1].", name=r"<script>\input{x}$"))
    assert "<script>" not in table._repr_html_() and "<table>" in table._repr_html_()
    assert r"\input" not in latex(table)
    assert "=> false at n = 1: true for all n but 1" in repr(table)
    assert loads(dumps(table)) == table and list(loads(dumps(table))) == list(table)


@pytest.mark.parametrize("seed", range(12))
def test_random_edits_give_the_terms_or_our_own_error(seed):
    rng = random.Random(seed)
    formulas = RULE, "G.f.: 1/(1-x) * Sum_{k>=0} x^(2^k)/(1+x^(2^k)).", "a(n) = n - Sum_{k>=1} floor(n/2^k)."
    characters = list(formulas[seed % 3])
    for _ in range(rng.randint(1, 2)):
        place = rng.randrange(len(characters))
        characters[place : place + rng.randint(0, 1)] = rng.choice(["", *"0129nkxa()+-*/^=,. \n%"])
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        assert read_oeis(entry("".join(characters)))[:14] == WEIGHT[:14]
