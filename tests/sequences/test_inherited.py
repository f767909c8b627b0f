"""Every public method and operator that sequences and their rings inherit from Sage has been judged.

When Sage gains one, the first test fails. Read its code, and either list it here or override it. The reasons are
in the manual, under "Operations".
"""

import operator
from copy import copy
from functools import cache
from random import Random

import pytest
import sage.combinat.regular_sequence as sage_sequences
from randomized import random_transducer, value
from sage.matrix.constructor import matrix
from sage.misc.latex import latex
from sage.modules.free_module_element import vector
from sage.rings.complex_mpfr import ComplexField
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.finite_rings.integer_mod_ring import Zmod
from sage.rings.integer_ring import ZZ
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RR
from sage.symbolic.ring import SR

from sage_regular import (
    RegularSequenceRing,
    TransducerSequence,
    numeration_systems,
    regular_sequence,
    regular_sequences,
)
from sage_regular.sequences import regular

# Python's and Sage's machinery, which says nothing about values.
PLUMBING = """
    __annotations__ __class__ __copy__ __deepcopy__ __delattr__ __dict__ __dir__ __doc__ __format__ __getattribute__
    __getmetaclass__ __getstate__ __init_subclass__ __module__ __new__ __pyx_vtable__ __repr__ __setattr__ __setstate__
    __sizeof__ __slots__ __str__ __subclasshook__ __weakref__ __firstlineno__ __static_attributes__ __reduce_cython__
    __setstate_cython__ base_ring category dump dumps get_custom_name parent rename reset_name save
"""
SEQUENCES = {
    "plumbing": PLUMBING,
    "about the representation as given": """
        coefficient_of_word dimension left linear_representation mu right transposed
    """,
    "right for the value at each n, even if degenerated": """
        __iter__ __neg__ __pos__ minimized regenerated
    """,
    "rest on our overrides": """
        __add__ __radd__ __sub__ __rsub__ __mul__ __rmul__ __truediv__ __rtruediv__ __rpow__ __invert__ __ne__
        backward_differences base_extend cartesian_product forward_differences inverse inverse_of_unit is_idempotent
        is_one is_unit is_zero powers shift_left shift_right
    """,
    "raise an error; a sequence is only compared with itself": """
        __floordiv__ __rfloordiv__ __mod__ __rmod__ __matmul__ __rmatmul__ __xor__ __rxor__ __lt__ __le__ __gt__ __ge__
        __pari__ additive_order n numerical_approx order
    """,
}
RINGS = {
    "plumbing": PLUMBING
    + """
        CartesianProduct Hom __bool__ __call__ __classcall__ __eq__ __ne__ __lt__ __le__ __gt__ __ge__ __hash__
        __init_extra__ __make_element_class__ base categories coerce coerce_embedding coerce_map_from construction
        convert_map_from element_class get_action has_coerce_map_from hom is_parent_of register_action
        register_coercion register_conversion register_embedding
    """,
    "true of every such ring": """
        alphabet an_element characteristic coefficient_ring epsilon indices is_empty is_prime_field is_ring is_zero k
        minimize_results one one_hadamard random_element some_elements zero
    """,
    "rest on the arithmetic and the equality of elements": """
        __getitem__ __pow__ __rpow__ addition_table algebra bracket cartesian_product from_base_ring linear_combination
        module_morphism multiplication_table prod product product_from_element_class_mul regular_representation
        representation submonoid subsemigroup sum summation summation_from_element_class_add trivial_representation
    """,
    "raise an error: there are no generators, no basis and no ideals": """
        __mul__ __rmul__ __truediv__ __pari__ algebra_generators cayley_graph dimension free_module gens_dict
        gens_dict_recursive has_standard_involution inject_variables is_integral_domain is_integrally_closed latex_name
        latex_variable_names magma_generators objgen objgens semigroup_generators tensor_square variable_name
        variable_names zeta_order
    """,
}
TERMS = 28
ROOTS = QuadraticField(2)


def inherited(item):
    """The public names and operators of an object that no class of ours defines."""
    ours = {name for cls in type(item).__mro__ if cls.__module__.startswith("sage_regular") for name in vars(cls)}
    return {name for name in dir(item) if not name.startswith("_") or name.endswith("__")} - ours


@pytest.mark.parametrize(
    ("make", "judged"),
    [
        (lambda: RegularSequenceRing(5, ZZ).one(), SEQUENCES),
        (lambda: RegularSequenceRing(5, QQ).one(), SEQUENCES),
        (lambda: TransducerSequence(random_transducer(0, 3, base=5)), SEQUENCES),
        (lambda: RegularSequenceRing(5, ZZ), RINGS),
        (lambda: RegularSequenceRing(5, QQ), RINGS),
    ],
)
def test_all_that_we_inherit_is_judged(make, judged):
    assert inherited(make()) - set(" ".join(judged.values()).split()) == set()


def leaf(random, ring):
    """A sequence of dimension 0 to 2, most often degenerated, with its entries in the ring or in ZZ."""
    if ring.base_ring() is ZZ and random.random() < 0.15:
        S = TransducerSequence(random_transducer(random.random(), 2, base=int(ring.k)))
        return S if ring.minimize_results else ring(S)
    dimension = random.choice([0, 1, 1, 2, 2, 2])
    entries = [-1, 0, 0, 1, 2]
    if ring.base_ring().is_field() and random.random() < 0.5:
        entries.append(ring.base_ring().gen() / 2)

    def some(count):
        return [random.choice(entries) for _ in range(count)]

    matrices = [matrix(dimension, dimension, some(dimension**2)) for _ in range(ring.k)]
    return ring(matrices, vector(some(dimension)), vector(some(dimension)), allow_degenerated_sequence=True)


def tree(random, ring, depth):
    """A random expression, as a sequence and as a function that uses no operation on sequences."""
    if not depth:
        S = leaf(random, ring)
        return S, lambda n: ring.base_ring()(value(S, n)) if n >= 0 else 0
    (S, x), (T, y) = tree(random, ring, depth - 1), tree(random, ring, 0)
    x = cache(x)
    a, b, c = random.randint(0, 3), random.randint(-3, 3), ring.base_ring()(random.randint(-2, 2))
    make, function = random.choice(
        [
            (lambda: S + T, lambda n: x(n) + y(n)),
            (lambda: T - S, lambda n: y(n) - x(n)),
            (lambda: c * S + 1, lambda n: c * x(n) + int(n == 0)),
            (lambda: -S * c, lambda n: -x(n) * c),
            (lambda: S * T, lambda n: sum(x(j) * y(n - j) for j in range(n + 1))),
            (lambda: T**2, lambda n: sum(y(j) * y(n - j) for j in range(n + 1))),
            (lambda: S.hadamard_product(T), lambda n: x(n) * y(n)),
            (lambda: S.subsequence(a, b), lambda n: x(a * n + b)),
            (lambda: S.subsequence(a, {b: c, 4: 1}), lambda n: c * x(a * n + b) + x(a * n + 4)),
            (lambda: S.shift_left(b), lambda n: x(n + b)),
            (lambda: S.shift_right(b), lambda n: x(n - b)),
            (S.forward_differences, lambda n: x(n + 1) - x(n)),
            (S.backward_differences, lambda n: x(n) - x(n - 1)),
            (S.partial_sums, lambda n: sum(map(x, range(n)))),
            (lambda: S.partial_sums(include_n=True), lambda n: sum(map(x, range(n + 1)))),
            (lambda: T.hadamard_power(a), lambda n: y(n) ** a),
            (S.minimized, x),
            (S.regenerated, x),
            (lambda: copy(S), x),
            (lambda: ring.linear_combination([(S, c), (T, 2)]), lambda n: c * x(n) + 2 * y(n)),
        ]
    )
    return make(), lambda n: function(n) if n >= 0 else 0


@pytest.mark.parametrize("coefficients", [ZZ, QQ, GF(3), Zmod(6), ROOTS], ids=str)
@pytest.mark.parametrize("minimize", [True, False])
@pytest.mark.campaign(quick=4)
def test_random_expressions_against_brute_force(coefficients, minimize, seeds=range(12)):
    for seed in seeds:
        random = Random(f"{seed} {coefficients} {minimize}")
        ring = RegularSequenceRing(random.choice([2, 2, 3, 5]), coefficients, minimize_results=minimize)
        S, x = tree(random, ring, random.randint(1, 2) if ring.k == 2 and coefficients is not ROOTS else 1)
        expected = [x(n) for n in range(TERMS)]
        assert [S[n] for n in range(TERMS)] == expected, seed
        assert S.summatory(TERMS) == sum(expected), seed
        if S.dimension() < 12:
            same, other = S.regenerated().minimized(), S + ring.one().shift_right(37)
            assert same == S and hash(S) == hash(same), seed
            assert other != S, seed
            assert (S - same).is_zero(), seed
            assert S or not any(expected), seed


def test_equality_and_hash_depend_on_the_values_alone():
    def powers(ring, cls=RegularSequenceRing):
        return cls(2, ring)([matrix(ring, [[2]]), matrix(ring, [[3]])], [1], [1], allow_degenerated_sequence=True)

    S = powers(ZZ)
    equal = [S.regenerated(), powers(QQ), powers(AA), powers(QQbar), powers(SR), powers(QuadraticField(2))]
    assert all(S == T and T.regenerated() == S for T in equal)
    assert len({S, *equal}) == 1
    assert powers(ROOTS) == powers(AA)
    assert operator.eq(S.regenerated(), powers(QQ, sage_sequences.RegularSequenceRing))
    ring = S.parent()
    assert len({ring.zero(), S - S, 0}) == len({ring(3), 3, QQ(3)}) == 1
    assert all(operator.ne(S, other) for other in (None, "S", 1, regular_sequences.SumOfDigits(3)))
    only_leading_zeros = ring([[[1, 1], [0, 0]], [[0, 0], [0, 0]]], [1, 0], [0, 1], allow_degenerated_sequence=True)
    assert only_leading_zeros.is_zero()


def test_integer_values_with_fractions_in_the_matrices():
    halves = [matrix([[1, 0], [0, 1]]), matrix([[1, QQ(1) / 2], [0, 1]])]
    S = RegularSequenceRing(2, QQ)(halves, [1, 0], [0, 2])
    integers = RegularSequenceRing(2, ZZ)
    assert S in integers
    assert S / 2 not in integers
    assert RegularSequenceRing(2, GF(2))(integers(S)) == RegularSequenceRing(2, GF(2))(regular_sequences.ThueMorse())
    assert [integers(S / 2).shift_left()[n] for n in range(9)] == [ZZ(n + 1).popcount() / 2 for n in range(9)]
    with pytest.raises(ValueError, match="cannot be converted"):
        RegularSequenceRing(2, GF(2))(S / 2)


CONVERSIONS = [(GF(2), ZZ), (GF(3), QQ), (Zmod(4), SR), (GF(2), GF(3)), (GF(2), Zmod(4)), (Zmod(6), GF(3))]


@pytest.mark.parametrize("system", [2, numeration_systems.Fibonacci()], ids=str)
@pytest.mark.parametrize(("source", "target"), CONVERSIONS, ids=str)
def test_another_characteristic_converts_the_values(system, source, target):
    random = Random(f"{source} {target}")
    for _ in range(3):
        matrices = [matrix(source, 2, 2, [random.randrange(6) for _ in range(4)]) for _ in range(2)]
        data = matrices, vector(source, [1, 1]), vector(source, [1, 0])
        S = RegularSequenceRing(system, source)(*data, allow_degenerated_sequence=True)
        ring, expected = RegularSequenceRing(system, target), [target(x.lift()) for x in S[:TERMS]]
        for T in (ring(S), ring(*data, allow_degenerated_sequence=True)):
            assert T[:TERMS] == expected and T.summatory(TERMS) == sum(expected)
            assert all(target.has_coerce_map_from(part.base_ring()) for part in (T.left, T.right, *T.mu))


def test_thue_morse_modulo_2_as_integers():
    t = RegularSequenceRing(2, GF(2)).from_recurrence("t(0)=0, t(2n)=t(n), t(2n+1)=t(n)+1")
    H = RegularSequenceRing(2, ZZ)(t)
    assert H.summatory(8) == 4 and regular_sequences.ThueMorse() == H != regular_sequences.SumOfDigits(2)
    assert repr(H.asymptotic_summatory()) == "1/2*N + O(1)"
    with pytest.raises(ValueError, match=r"RegularSequenceRing\(k, ZZ\)\(S\)"):
        t.asymptotic_summatory()
    with pytest.raises(ValueError, match="cannot be converted into Integer Ring"):
        RegularSequenceRing(2, ZZ)(RegularSequenceRing(2, GF(4))([[[1]], [[GF(4).gen()]]], [1], [1]))
    with pytest.raises(ValueError, match="above the limit"):
        RegularSequenceRing(2, ZZ)(RegularSequenceRing(2, GF(10007))(regular_sequences.SumOfDigits(2)))


@pytest.mark.campaign(quick=0)
def test_large_powers_of_a_single_term():
    one = RegularSequenceRing(2, ZZ).one()
    assert (-one) ** (10**12 + 1) == -1 and (one - one) ** 10**12 == 0
    assert (2 * one.shift_right()) ** 1001 == 2**1001 * one.shift_right(1001)


@pytest.mark.parametrize("ring", [RR, ComplexField(53), SR])
def test_floats_are_not_minimized_away(ring):
    S, T = (RegularSequenceRing(2, ring)([[[ring(1)]], [[ring(entry)]]], [1], [1]) for entry in (0.5, 3.0))
    assert [(S + T)[n] for n in range(16)] == [0.5 ** ZZ(n).popcount() + 3 ** ZZ(n).popcount() for n in range(16)]
    assert S != T
    assert S + T == T + S


@pytest.mark.parametrize("ring", [SR, QQ["t"]])
def test_parameters(ring):
    t = ring("t")
    S = RegularSequenceRing(2, ring)([[[1]], [[t]]], [1], [1])
    assert S.subs(t=3)[7] == 27
    assert S.subs(t=1) == S.parent().one_hadamard()


@pytest.mark.parametrize("seed", range(4))
def test_large_sequences_get_the_very_matrices_of_sages_minimisation(seed, monkeypatch):
    first, second = (regular_sequence(random_transducer(seed + i, 4, 2 + seed % 2)) for i in (0, 9))
    S = first.hadamard_product(second / (seed + 1), minimize=False) if seed else first._add_(-first, minimize=False)
    found = []
    for least in (0, 10**6):
        monkeypatch.setattr(regular, "_SLOW_DIMENSION", least)
        minimal = S._minimized_right_()._minimized_left_()
        found.append([(part, part.base_ring()) for part in (minimal.left, minimal.right, *minimal.mu)])
    assert found[0] == found[1]


def test_division_and_units():
    S = regular_sequences.Stern()
    assert [(S / 2)[n] for n in range(9)] == [S[n] / 2 for n in range(9)]
    assert (-S.parent().one()).inverse_of_unit() == -1
    with pytest.raises(ArithmeticError, match="not a unit"):
        S.parent()(2).inverse_of_unit()
    with pytest.raises(ZeroDivisionError):
        S / 0


def test_the_small_methods():
    S = regular_sequences.Stern()
    assert latex(S) == r"\left(0, 1, 1, 2, 1, 3, 2, 3, 1, 4, \dots\right)"
    assert 55 in S
    assert S.parent().zeta(2, all=True) == [-1]


@pytest.mark.skipif(not hasattr(RegularSequenceRing(2, RR), "epsilon"), reason="older Sages give such rings no epsilon")
def test_epsilon():
    assert RegularSequenceRing(2, RR).epsilon() == RR.epsilon()


@pytest.mark.parametrize(
    ("call", "error", "reason"),
    [
        (lambda S: S.hadamard_product(regular_sequences.SumOfDigits(3)), ValueError, "different bases"),
        (lambda S: S.convolution(regular_sequences.SumOfDigits(3)), ValueError, "different bases"),
        (lambda S: S + regular_sequences.SumOfDigits(4), TypeError, "unsupported operand"),
        (lambda S: S.hadamard_product(2), TypeError, "regular sequence is needed"),
        (lambda S: 1 / (S + 1), NotImplementedError, "need not be regular"),
        (lambda S: -1 in S, NotImplementedError, "may come later"),
        (lambda S: S < 2 * S, TypeError, "not supported"),
        (lambda S: S[-1], ValueError, "negative"),
        (lambda S: S.subsequence(-1, 0), ValueError, "nonnegative"),
        (lambda S: S.parent().ideal(S), NotImplementedError, "divides"),
        (lambda S: S.parent().quotient(S), NotImplementedError, "divides"),
        (lambda S: S.parent() * S, NotImplementedError, "divides"),
    ],
)
def test_what_is_refused_says_why(call, error, reason):
    with pytest.raises(error, match=reason):
        call(regular_sequences.Stern())
