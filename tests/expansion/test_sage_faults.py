"""The faults in Sage's asymptotic ring that ours works around.

Each test shows that ours gives the right answer, and then skips if Sage's does too: that workaround can go.
"""

import pytest
from reference import expansion
from sage.functions.log import log
from sage.misc.persist import dumps, loads
from sage.rings.asymptotic.asymptotic_ring import AsymptoticRing
from sage.rings.big_oh import O
from sage.symbolic.constants import pi
from sage.symbolic.ring import SR

GOLDEN = (1 + SR(5).sqrt()) / 2


def refuses(operation):
    try:
        operation()
    except (ValueError, ArithmeticError):
        return True
    return False


CLAIMS = {
    "equal exponents cancel": lambda N: not N ** (log(GOLDEN**2) / log(2)) - (N ** (log(GOLDEN) / log(2))) ** 2,
    "B-terms absorb logarithms": lambda N: len((N + (3 * N * log(N)).B(2)).summands) == 1,
    "expansions can be stored": lambda N: loads(dumps(N)) == N,
    "an O-term is no constant": lambda N: not O(N**0).has_same_summands(7),
    "the start of a B-term counts": lambda N: not N.B(2).has_same_summands(N.B(3)),
    "an O-term gives no B-term": lambda N: refuses(lambda: O(N).B(2)),
    "an O-term has no logarithm": lambda N: refuses(lambda: O(N).log()),
    "an O-term has no negative power": lambda N: refuses(lambda: O(N) ** -pi),
    "mapping keeps the start": lambda N: "N >= 5" in repr(N.B(5).map_coefficients(lambda c: c)),
}
# The faults that show as an AttributeError, and what its message holds.
CRASHES = {"B-terms absorb logarithms": "_find_minimum_", "expansions can be stored": "local object"}


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("name", CLAIMS)
def test_a_workaround(name):
    claim = CLAIMS[name]
    assert claim(expansion("binary_sum_of_digits").parent().gen())
    N = AsymptoticRing("N^SR * log(N)^QQ", SR).gen()
    try:
        is_mended = claim(N)
    except AttributeError as error:
        # Any other exception may mean that Sage's interface has changed, and must be looked at.
        if name not in CRASHES or CRASHES[name] not in str(error):
            raise
        is_mended = False
    if is_mended:
        pytest.skip("Sage has mended this fault")
