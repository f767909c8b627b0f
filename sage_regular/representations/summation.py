r"""Exact sums `V(N) = \sum_{n < N} v(n)`, from `V(qN + r) = C V(N) + B_r v(N)`.

A word of digits sends `(V, v)` to `(C^\ell V + X v, A v)`. For a long `N`, these maps are composed in a
balanced tree, so that long numbers are multiplied with long numbers.

Manual: "Pieces", section "Sums by digits".
"""

from collections.abc import Sequence
from functools import cache

from sage.arith.functions import lcm
from sage.matrix.matrix0 import Matrix
from sage.misc.misc_c import prod
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from ..support.progress import tracked
from .representation import Representation, summatory_representation
from .sparse import times_column

# A tree multiplies matrices where the plain loop multiplies vectors, so it pays from this many digits for each
# dimension on. This and the next four numbers are rough choices for the benchmark at a million bits.
_DIGITS_PER_DIMENSION = 64
# Words of up to _TABLE_BITS bits come from a table, if N is at least 2^_TABLE_REUSE_BITS times as long as the table.
_TABLE_BITS = 12
_TABLE_REUSE_BITS = 6
_WORDS_PER_LEAF = 128
# The top levels of the tree are cheaper as products with the vector, so N is cut into this many trees.
_TREES = 8


def sum_and_value(rep: Representation, stop: int) -> tuple[Matrix, Matrix]:
    """Return the columns `V(N)` and `v(N)` of a regenerated representation at ``stop``."""
    if ZZ(stop).ndigits(rep.base) > _DIGITS_PER_DIMENSION * rep.dimension > 0 and not rep.is_sparse:
        return _by_trees(rep, ZZ(stop))
    total, value = 0 * rep.right, rep.right
    for digit in reversed(ZZ(stop).digits(rep.base)):
        total = times_column(rep.matrix_sum, total) + times_column(rep.partial_sums[digit], value)
        value = times_column(rep.matrices[digit], value)
    return total, value


def word_products(letters: Sequence[Matrix], length: int) -> list[Matrix]:
    """Return the product for each word of a positive length, in the order of the numbers that they write.

    The least significant digit is the leftmost factor, as in `v(n)`.
    """
    products = list(letters)
    for _ in range(length - 1):
        products = [low * high for high in products for low in letters]
    return products


def _by_trees(rep: Representation, stop: Integer) -> tuple[Matrix, Matrix]:
    """Return the same as :func:`sum_and_value`, by balanced trees."""
    dimension, steps = rep.dimension, summatory_representation(rep).matrices
    total, value = 0 * rep.right, rep.right
    if rep.ring is QQ:
        # Integers spare a greatest common divisor at each product.
        step_denominator, start_denominator = lcm([a.denominator() for a in steps]), value.denominator()
        steps = tuple((step_denominator * a).change_ring(ZZ) for a in steps)
        total, value = total.change_ring(ZZ), (start_denominator * value).change_ring(ZZ)
    table_bits = min(_TABLE_BITS, stop.nbits().bit_length() - _TABLE_REUSE_BITS)
    width = max(1, table_bits // (rep.base - 1).bit_length())
    table = word_products(steps, width)

    @cache
    def power(count: int) -> Matrix:
        """Return the power of `C` for this many words."""
        return steps[0][:dimension, :dimension] ** (width * count)

    def composed(words: Sequence[int]) -> tuple[Matrix, Matrix]:
        """Return `X` and `A`; the least significant word comes first."""
        if len(words) <= _WORDS_PER_LEAF:
            # Sage multiplies a list in a balanced tree too.
            whole = prod([table[word] for word in words])
            return whole[:dimension, dimension:], whole[dimension:, dimension:]
        half = len(words) // 2
        low_sum, low = composed(words[:half])
        high_sum, high = composed(words[half:])
        return power(half) * high_sum + low_sum * high, low * high

    # The top word may have leading zeros, which change nothing.
    words = stop.digits(rep.base**width)
    words_per_tree = (len(words) + _TREES - 1) // _TREES
    for start in tracked(range(0, len(words), words_per_tree)[::-1], "digits"):
        some = words[start : start + words_per_tree]
        tree_sum, tree_value = composed(some)
        total, value = power(len(some)) * total + tree_sum * value, tree_value * value
    if rep.ring is QQ:
        denominator = start_denominator * step_denominator ** (width * len(words))
        return total / denominator, value / denominator
    return total, value
