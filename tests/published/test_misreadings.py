"""Texts whose meaning depends on a part that is easily passed over."""

import pytest

from sage_regular import check_oeis, regular_sequence, regular_sequences

WEIGHT = regular_sequences.SumOfDigits(2)


def last_row(*formulas):
    lines = ["%S 0,1,1,2,1,2,2,3,1,2,2,3", "%N a(n) = wt(n).", *(f"%F {text}" for text in formulas), "%O 0,4"]
    return list(check_oeis("\n".join(lines)))[-1]


@pytest.mark.parametrize("title", ["In base 3", "Over GF(2)", "Below 100", "At powers of two", "Upper bound"])
def test_a_title_that_changes_the_meaning(title):
    with pytest.raises(ValueError):
        regular_sequence(f"{title}: a(n) = sumdigits(n)")


def test_otherwise_beside_another_sentence():
    cases = "a(n) = wt(n) if n mod 4 = 1, wt(n) + [n even] otherwise"
    assert WEIGHT.counterexample(cases) == 0
    for text in (f"a(2n) = a(n). {cases}", f"{cases}. a(2n) = a(n)."):
        with pytest.raises(ValueError, match="its sentence"):
            WEIGHT.counterexample(text)
    assert WEIGHT.satisfies("a(0) = 0. a(n) = a(n/2) if n even, a(n-1) + 1 otherwise.")


def test_the_rest_of_an_index_is_an_integer():
    text = "a(3*2^(k-1) + j) = j for -2^(k-1) <= j < 2^(k-1)"
    assert regular_sequence(f"a(0) = 0, a(1) = 5; {text}")[:8] == [0, 5, -1, 0, -2, -1, 0, 1]
    assert WEIGHT.satisfies("a(2^(k-1) + j) = a(2^(k-1) + j) + [2j = 1] for 0 <= j <= 2^(k-1)")


@pytest.mark.parametrize("sequel", ["mod 2.", "XOR 1.", "^2.", "(n + 1).", "(mod 2)."])
def test_a_line_that_goes_on_with_an_operator(sequel):
    assert list(check_oeis(f"%S 0,1,1,2\n%N a(n) = wt(n).\n%F a(n) = wt(n)\n%F {sequel}\n%O 0"))[1].status != "proved"


def test_the_mark_of_a_list_starts_a_new_line():
    assert last_row("a(2n) = a(n)", "(ii) a(2n+1) = a(n) + 1").formula.startswith("(ii)")


def test_a_heading_below_another():
    assert last_row("For n > 5:", "Recurrence:", "a(2n) = a(n) + [n = 2].").status != "false"
    assert last_row("Recurrence:", "For n > 5:", "a(2n) = a(n) + [n = 2].").status == "proved"
