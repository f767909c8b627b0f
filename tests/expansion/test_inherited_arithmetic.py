"""Every public method and operator that expansions, their terms and their ring have from Sage, with its verdict.

A name that a later Sage adds fails here until someone has read its code and entered it. doc/arithmetic.rst gives the
reasons, and test_soundness.py and test_expression_trees.py try the methods.
"""

import operator

import pytest
from reference import expansion
from sage.rings.big_oh import O

E = expansion("binary_sum_of_digits")
N = E.parent().gen()
MIXED = N**2 + N.B(2) + O(N**0)

# These print, store, name or classify an object, and compute nothing from its value.
HOUSEKEEPING = """
    base_extend base_ring cartesian_product category dump dumps get_custom_name parent rename reset_name save
    __class__ __delattr__ __dict__ __dir__ __doc__ __format__ __getattr__ __getattribute__ __getmetaclass__
    __getstate__ __init__ __init_subclass__ __module__ __new__ __pari__ __pyx_vtable__ __reduce__ __reduce_ex__
    __repr__ __setattr__ __setstate__ __sizeof__ __slots__ __str__ __subclasshook__ __weakref__ __copy__
    __annotations__ __firstlineno__ __static_attributes__ __doctest_optional__
"""
# Sage has these operators on every element, and raises an error unless a class supplies the operation.
NO_OPERATION = """
    __divmod__ __rdivmod__ __floordiv__ __rfloordiv__ __matmul__ __rmatmul__ __mod__ __rmod__ __xor__ __rxor__
"""
ARITHMETIC = "__add__ __radd__ __sub__ __rsub__ __mul__ __rmul__ __truediv__ __rtruediv__ __neg__ __pos__ __rpow__"
ORDER = "__lt__ __le__ __gt__ __ge__"

EXPANSION = {
    "overridden": """
        B factorial has_same_summands invert is_idempotent limit log map_coefficients monomial_coefficient
        numerical_approx pow rpow subs substitute __eq__ __hash__ __invert__ __pow__ __pow_number__
    """,
    "only calls what is overridden": """
        compare_with_values exp inverse inverse_of_unit is_one n plot_comparison sqrt symbolic_expression __ne__
    """,
    "only adds, multiplies or converts terms, by our rules for them": f"O powers truncate {ARITHMETIC}",
    "only reads the terms": """
        error_part exact_part is_exact is_little_o_of_one is_zero show summands variable_names __bool__
    """,
    "answers at most for the exact 0 and 1": """
        abs additive_order divides inverse_mod is_nilpotent is_prime is_square is_unit
        multiplicative_order order
    """,
    "returns the expansion itself, which is congruent to itself": "mod",
    "has no operation": NO_OPERATION + ORDER,
    "housekeeping": HOUSEKEEPING,
}

TERM = {
    "overridden": """
        is_idempotent is_little_o_of_one is_one log_term rpow subs substitute
        __eq__ __hash__ __invert__ __ne__ __pow__
    """,
    "overridden where a coefficient may fluctuate": "coefficient construction is_constant variable_names",
    "only calls what is overridden": f"absorb inverse powers {ARITHMETIC}",
    "only reads the kind and the growth": f"can_absorb growth is_exact is_zero valid_from __bool__ {ORDER}",
    "has no operation": f"multiplicative_order n numerical_approx order {NO_OPERATION}",
    "housekeeping": HOUSEKEEPING,
}

RING = {
    "overridden": "change_parameter construction some_elements term_monoid",
    "builds elements through our conversion and arithmetic": """
        B an_element bracket coerce create_summand from_base_ring gen gens gens_dict gens_dict_recursive
        inject_variables linear_combination objgen objgens one prod product product_from_element_class_mul sum
        summation summation_from_element_class_add zero __call__ __contains__
    """,
    "computes in an ordinary ring, and substitutes the variable": "coefficients_of_generating_function",
    "describes the ring, and no expansion": """
        Element base categories characteristic coefficient_ring coerce_embedding coerce_map_from convert_map_from
        default_prec element_class epsilon get_action growth_group has_coerce_map_from has_standard_involution
        is_commutative is_empty is_exact is_field is_integral_domain is_integrally_closed is_noetherian is_parent_of
        is_prime_field is_ring is_subring is_zero krull_dimension latex_name latex_variable_names locals ngens
        term_monoid_factory variable_name variable_names zeta zeta_order __bool__ __eq__ __hash__ __ne__
    """,
    "builds another structure over the ring, or a map that the user defines": """
        CartesianProduct Hom addition_table algebra algebra_generators cayley_graph derivation derivation_module
        extension free_module frobenius_endomorphism hom ideal ideal_monoid localization magma_generators
        module_morphism multiplication_table nilradical over principal_ideal quo quotient quotient_ring random_element
        register_action register_coercion register_conversion register_embedding regular_representation
        representation semigroup_generators submonoid subsemigroup tensor_square trivial_representation unit_ideal
        zero_ideal __getitem__ __mul__ __rmul__ __pow__ __rpow__ __truediv__
    """,
    "has no operation": f"__len__ {ORDER}",
    "housekeeping": f"{HOUSEKEEPING} __classcall__ __deepcopy__ __init_extra__ __make_element_class__",
}

SUBJECTS = [
    pytest.param(E, EXPANSION, id="expansion"),
    pytest.param(E.parent(), RING, id="ring"),
    *(pytest.param(term, TERM, id=f"{term.kind} term") for term in MIXED.summands),
]


def definers(subject, name):
    """Return the top-level packages of the classes that define a name, the one that counts first."""
    classes = [cls for cls in type(subject).__mro__ if name in vars(cls) and not cls.__name__.endswith("element_class")]
    return [cls.__module__.split(".")[0] for cls in classes]


@pytest.mark.parametrize("subject, verdicts", SUBJECTS)
def test_each_inherited_name_has_a_verdict(subject, verdicts):
    public = {name for name in dir(subject) if not name.startswith("_") or name.endswith("__")}
    ours = {name for name in public if set(definers(subject, name)) == {"sage_regular"}}
    ours |= {"polynomial", "start", "is_real"}
    assert sorted(public - ours - set(" ".join(verdicts.values()).split())) == []


@pytest.mark.parametrize("subject, verdicts", SUBJECTS)
def test_what_is_called_overridden_is(subject, verdicts):
    assert [name for name in verdicts["overridden"].split() if definers(subject, name)[0] != "sage_regular"] == []


@pytest.mark.parametrize("name", EXPANSION["answers at most for the exact 0 and 1"].split())
@pytest.mark.parametrize("subject", [E, O(N**0), (N**0).B(2)], ids=["exact", "O", "B"])
def test_ring_theory_gives_no_answer(subject, name):
    arguments = [N] if name in ("divides", "inverse_mod") else []
    with pytest.raises((NotImplementedError, TypeError, ArithmeticError, AttributeError)):
        getattr(subject, name)(*arguments)


@pytest.mark.parametrize("name", ["floordiv", "matmul", "mod", "xor", "lt", "le", "gt", "ge"])
def test_an_operator_without_operation(name):
    with pytest.raises((TypeError, RuntimeError)):
        getattr(operator, name)(MIXED, N)


def test_comparison_with_values():
    S = E.parent().gen() ** 2 + 4 * N.B(2)
    ((n, ratio),) = S.compare_with_values(N, lambda n: n**2 - 2 * n, [10])
    assert n == 10
    assert 0.5 in ratio


def test_singularity_analysis_into_the_ring():
    assert E.parent().coefficients_of_generating_function(lambda z: 1 / (1 - z) ** 2, (1,), precision=3) == N + 1
