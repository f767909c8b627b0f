r"""Linear representations as plain data, and the sequences derived from them.

`x(n) = \mathit{left}\, v(n)` with `v(n) = A_{r_0} \cdots A_{r_{\ell-1}} \mathit{right}`, where
`r_0` is the least significant digit of `n` and there are no leading zeros.

Manual: "Pieces". The notion is due to Allouche and Shallit (1992).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import accumulate
from math import comb

from sage.categories.morphism import Morphism
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import Element, get_coercion_model
from sage.structure.parent import Parent

from ..languages.automata import State
from ..languages.language import Language
from ..number_fields.common_field import common_field, over_common_field, realified
from ..number_fields.fields import to_qqbar
from ..support import limits
from ..support.graphs import reachable
from .sparse import dense_copy, joined, nonzero_entries, plus, sparse_copy, times_column

#: A transition of an automaton: the letter that it reads, its target, and the matrix that it applies to the vector.
Step = tuple[int, State, Matrix]


@dataclass(frozen=True, eq=False)
class Representation:
    """One square matrix for each digit, a one-row matrix and a one-column matrix, over one ring.

    The square matrices of a large machine may be sparse. Most algebra wants them dense; see :func:`as_dense`.
    """

    matrices: tuple[Matrix, ...]
    left: Matrix
    right: Matrix

    @property
    def base(self) -> int:
        """The number of digits. What depends on the size of numbers asks a ``Numeration``."""
        return len(self.matrices)

    @property
    def dimension(self) -> int:
        return self.right.nrows()

    @property
    def ring(self) -> Parent:
        """The ring of the entries. It is a field after :func:`over_field`, and may be ``ZZ`` before."""
        return self.right.base_ring()

    @property
    def is_sparse(self) -> bool:
        return bool(self.matrices[0].is_sparse())

    @property
    def is_degenerated(self) -> bool:
        """Whether a leading zero changes `v(0)`."""
        return bool(times_column(self.matrices[0], self.right) != self.right)

    @cached_property
    def partial_sums(self) -> tuple[Matrix, ...]:
        r"""The matrices `B_r = A_0 + \dots + A_{r-1}` for `0 \le r \le q`."""
        return tuple(accumulate(self.matrices, plus, initial=self.matrices[0].parent().zero()))

    @property
    def matrix_sum(self) -> Matrix:
        """The matrix `C`."""
        return self.partial_sums[-1]

    def value(self, n: int) -> Matrix:
        """Return the column `v(n)`."""
        column = self.right
        for digit in reversed(ZZ(n).digits(self.base)):
            column = times_column(self.matrices[digit], column)
        return column


def over_field(rep: Representation) -> Representation:
    """Return the representation over the smallest number field, refusing entries that lie in none."""
    left, right, *matrices = over_common_field([rep.left, rep.right, *rep.matrices])
    return Representation(tuple(matrices), left, right)


def embedding_of(field: Parent, image: Element) -> Morphism:
    """Return the map that sends the generator of a number field to an element of another one."""
    return image.parent().coerce_map_from(field) if field is QQ else field.hom([image], check=False)


def mapped(rep: Representation, operation: Callable[[Matrix], Matrix]) -> Representation:
    """Return the representation with the operation applied to each matrix, and to left and right."""
    return Representation(tuple(map(operation, rep.matrices)), operation(rep.left), operation(rep.right))


def embedded_by(rep: Representation, embedding: Morphism) -> Representation:
    """Return the image of a representation in another field."""
    return mapped(rep, lambda part: part.apply_map(embedding, embedding.codomain()))


def over_one_field(reps: Sequence[Representation]) -> list[Representation]:
    """Return representations over number fields in one field that holds them all."""
    rings = list(dict.fromkeys(rep.ring for rep in reps))
    if len(rings) == 1:
        return list(reps)
    _, generators = common_field([to_qqbar(ring.gen()) for ring in rings])
    return [embedded_by(rep, embedding_of(rep.ring, generators[rings.index(rep.ring)])) for rep in reps]


def complex_conjugate(rep: Representation) -> Representation:
    """Return the complex conjugate of a sequence over a number field that is not real."""
    _, (generator,) = common_field([to_qqbar(rep.ring.gen()).conjugate()])
    return embedded_by(rep, embedding_of(rep.ring, generator))


def as_sparse(rep: Representation) -> Representation:
    """Return the same representation with sparse matrices."""
    return Representation(tuple(map(sparse_copy, rep.matrices)), dense_copy(rep.left), dense_copy(rep.right))


def as_dense(rep: Representation) -> Representation:
    """Return the same representation with dense matrices, if it is within their limits."""
    if not rep.is_sparse:
        return rep
    limits.check_dense_copy(rep.base, rep.dimension)
    return replace(rep, matrices=tuple(map(dense_copy, rep.matrices)))


def have_same_entries(first: Representation, second: Representation) -> bool:
    """Tell whether two representations of one base are equal entry by entry, be they sparse or dense."""
    pairs = zip((first.left, first.right, *first.matrices), (second.left, second.right, *second.matrices))
    return first.dimension == second.dimension and all(nonzero_entries(a) == nonzero_entries(b) for a, b in pairs)


def regenerated(rep: Representation) -> Representation:
    """Return the same sequence with `A_0 right = right`, by a last component `[n = 0]` if need be."""
    defect = rep.right - times_column(rep.matrices[0], rep.right)
    if defect.is_zero():
        return rep
    zero, one, below = matrix(rep.ring, [[0]]), matrix(rep.ring, [[1]]), 0 * rep.left
    # The new component is 1 at n = 0 alone, where it makes up for what a leading zero would change.
    matrices = [joined([[rep.matrices[0], defect], [below, one]])]
    matrices += [joined([[a, 0 * defect], [below, zero]]) for a in rep.matrices[1:]]
    return Representation(tuple(matrices), rep.left.augment(zero), rep.right.stack(one))


def valid_coordinates(rep: Representation, language: Language) -> list[tuple[int, int]]:
    """Return the pairs of a state and an index of `v` such that a word to that state may make this entry non-zero."""
    columns = [[column.nonzero_positions() for column in a.columns()] for a in rep.matrices]

    def images(coordinate: tuple[int, int]) -> list[tuple[int, int]]:
        state, index = coordinate
        return [(target, row) for digit, target in language.transitions(state) for row in columns[digit][index]]

    return sorted(reachable([(0, index) for index in rep.right.column(0).nonzero_positions()], images))


def on_valid_words(rep: Representation, language: Language) -> Representation:
    """Return the base-`q` sequence that agrees with a regenerated one on the valid words, and is 0 on all others.

    Its vector has one copy of `v` for each state, which is zero unless the word leads to that state. Of these copies
    it keeps the :func:`valid_coordinates`.
    """
    coordinates = valid_coordinates(rep, language)
    size, position = len(coordinates), {coordinate: place for place, coordinate in enumerate(coordinates)}
    limits.check_size(rep.base, size)
    matrices = []
    for digit, a in enumerate(rep.matrices):
        columns = [column.dict() for column in a.columns()]
        entries = {
            (position[target, row], source): entry
            for source, (state, index) in enumerate(coordinates)
            if (target := language.targets[state][digit]) is not None
            for row, entry in columns[index].items()
        }
        matrices.append(matrix(rep.ring, size, size, entries, sparse=False))
    left = [rep.left[0, index] if state in language.finals else 0 for state, index in coordinates]
    right = [rep.right[index, 0] if state == 0 else 0 for state, index in coordinates]
    return Representation(tuple(matrices), matrix(rep.ring, 1, size, left), matrix(rep.ring, size, 1, right))


def along_automaton(
    rep: Representation,
    base: int,
    initial: State,
    steps: Callable[[State], Iterable[Step[State]]],
    accepts: Callable[[State], bool],
) -> Representation:
    """Return the sum over the accepting paths of an automaton, which reads the most significant letter first.

    The new vector has a copy of `v` for each state, but only the components that can be non-zero.
    """

    @cache
    def by_column(state: State) -> dict[int, list[tuple[int, tuple[State, int], Element]]]:
        images = defaultdict(list)
        for letter, target, block in steps(state):
            for (row, column), entry in block.dict().items():
                images[column].append((letter, (target, row), entry))
        return images

    # The zero sequence keeps one component, so that no matrix is empty.
    start = rep.right.column(0).dict()
    components = [(initial, index) for index in start or [0]]
    position = {component: place for place, component in enumerate(components)}
    entries: list[dict[tuple[int, int], Element]] = [defaultdict(rep.ring.zero) for _ in range(base)]
    for source, (state, index) in enumerate(components):  # The list grows meanwhile.
        for letter, image, entry in by_column(state)[index]:
            if image not in position:
                position[image] = len(components)
                components.append(image)
            entries[letter][position[image], source] += entry
        limits.check_size(base, len(components))

    size, row = len(components), rep.left.row(0).dict()
    matrices = tuple(matrix(rep.ring, size, size, dict(some), sparse=False) for some in entries)
    left = [row.get(index, 0) if accepts(state) else 0 for state, index in components]
    right = [*start.values()] + [0] * (size - len(start))
    return Representation(matrices, matrix(rep.ring, 1, size, left), matrix(rep.ring, size, 1, right))


def direct_sum(reps: Sequence[Representation]) -> Representation:
    """Return the sum of sequences over one field, with their vectors `v(n)` stacked. It is sparse if one of them is."""
    *starts, size = accumulate((rep.dimension for rep in reps), initial=0)

    def diagonal(blocks: Sequence[Matrix]) -> Matrix:
        # Sage's block_diagonal_matrix() copies the zeros one by one.
        entries = {(i + k, j + k): x for a, k in zip(blocks, starts) for (i, j), x in nonzero_entries(a).items()}
        ring = get_coercion_model().common_parent(*(a.base_ring() for a in blocks))
        return matrix(ring, size, size, entries, sparse=any(rep.is_sparse for rep in reps))

    matrices = tuple(map(diagonal, zip(*(rep.matrices for rep in reps))))
    return Representation(matrices, joined([[rep.left for rep in reps]]), joined([[r.right] for r in reps]))


def summatory_representation(rep: Representation) -> Representation:
    """Return the summatory function of a regenerated representation; its vector is `V(n)` above `v(n)`."""
    matrices = tuple(joined([[rep.matrix_sum, b], [0 * a, a]]) for a, b in zip(rep.matrices, rep.partial_sums))
    return Representation(matrices, rep.left.augment(0 * rep.left), (0 * rep.right).stack(rep.right))


def periodic_powers(base: int, period: int, terms: int, field: Parent) -> Representation:
    r"""Return the representation whose vector has `[n \equiv c]\, n^e` at the place ``c * terms + e``."""
    size = period * terms

    def letter(digit: int) -> Matrix:
        # If n is in the class c, then q n + r is in the class q c + r; its powers follow from the binomial theorem.
        entries = {
            ((base * c + digit) % period * terms + e, c * terms + i): comb(e, i) * base**i * digit ** (e - i)
            for c in range(period)
            for e in range(terms)
            for i in range(e + 1)
        }
        return matrix(field, size, size, entries, sparse=False)

    right = matrix(field, size, 1, lambda i, _: int(i == 0))
    return Representation(tuple(map(letter, range(base))), matrix(field, 1, size), right)


def power_differences(base: int, exponent: int, field: Parent) -> Representation:
    """Return `(n+1)^m - n^m`, but 1 at `n = 0`: the sequence whose summatory function is `N^m` for `N > 0`."""
    if exponent == 0:
        one = matrix(field, [[1]])
        return Representation((one,) + (0 * one,) * (base - 1), one, one)
    left = matrix(field, [[comb(exponent, j) for j in range(exponent)]])
    return replace(periodic_powers(base, 1, exponent, field), left=left)


def constant_one(language: Language, field: Parent) -> Representation:
    """Return the sequence that is 1 on all words."""
    one = matrix(field, [[1]])
    return Representation((one,) * language.alphabet_size, one, one)


def real_and_imaginary_part(rep: Representation) -> tuple[Representation, Representation]:
    """Return the real and the imaginary part of a sequence, over a real field."""
    left, right, *matrices = realified([rep.left, rep.right, *rep.matrices])
    real = Representation(tuple(matrices), left[0, :], right[:, 0])
    return real, replace(real, left=left[1, :])
