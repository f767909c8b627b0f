"""The asymptotic ring of our expansions: Sage's, with exact exponents and fluctuating coefficients.

See "Other rings" and "Several bases" in the manual.
"""

from __future__ import annotations

from functools import reduce
from keyword import iskeyword
from operator import add
from typing import Any

from sage.categories.cartesian_product import cartesian_product
from sage.categories.commutative_algebras import CommutativeAlgebras
from sage.categories.rings import Rings
from sage.misc.defaults import series_precision
from sage.rings.asymptotic.asymptotic_ring import AsymptoticExpansion, AsymptoticRing
from sage.rings.asymptotic.term_monoid import BTermMonoid, ExactTermMonoid, OTermMonoid
from sage.structure.coerce_exceptions import CoercionException
from sage.structure.element import Expression, parent
from sage.structure.parent import Parent
from sage.symbolic.ring import SR

from .. import storage
from ..symbolic import expressions
from ..symbolic.bases import Base, IrrationalBase
from ..symbolic.exponents import Exponent
from .element import Expansion
from .growth_group import PowerGroup, growth_with
from .monoids import TERM_MONOIDS


def check_variable(variable: Any) -> str:
    """Return the name of a variable, given as a name or a symbol. The name is never evaluated."""
    name = str(variable) if isinstance(variable, Expression) else variable
    if not isinstance(name, str) or not (name.isascii() and name.isidentifier()) or iskeyword(name):
        raise ValueError(f"var must be the name of a variable, such as 'N', not {variable!r}")
    try:
        is_free = name != "log" and not name.startswith("_") and SR(name).is_symbol()
    except (TypeError, ValueError):
        is_free = False
    if not is_free:
        raise ValueError(f"var={name!r} is taken by a constant or a function: choose another name")
    return name


class ExpansionRing(storage.KeepsName, AsymptoticRing):
    """The expansions in one variable that hold from ``valid_from`` on.

    ``base`` is the base of the sequences that they come from, or ``None`` if there are several.
    """

    Element = Expansion

    @staticmethod
    def __classcall__(cls: type[ExpansionRing], variable: str, base: Base | None, valid_from: int = 1) -> ExpansionRing:
        # Sage's class would read the arguments as a growth group and a coefficient ring.
        base = base if base is None or isinstance(base, IrrationalBase) else int(base)
        return super(AsymptoticRing, cls).__classcall__(cls, variable, base, int(valid_from))

    def __init__(self, variable: str, base: Base | None, valid_from: int) -> None:
        self._variable = variable
        self._digit_base = base
        self._valid_from = valid_from
        group = cartesian_product([PowerGroup.of(variable), PowerGroup.of(f"log({variable})")])
        super().__init__(group, SR, CommutativeAlgebras(Rings()), series_precision(), TERM_MONOIDS, None)

    def __reduce__(self) -> storage.Reduction:
        return storage.stored("expansion ring", self._variable, self._digit_base, self._valid_from)

    def _repr_(self) -> str:
        base = "several bases" if self._digit_base is None else f"base {self._digit_base}"
        return f"Asymptotic Ring <{self.growth_group._repr_(condense=True)}> with fluctuations in {base}"

    def _with_start(self, valid_from: int) -> ExpansionRing:
        return ExpansionRing(self._variable, self._digit_base, valid_from)

    def _element_constructor_(self, data: Any, simplify: bool = True, convert: bool = True) -> Expansion:
        if isinstance(data, AsymptoticExpansion):
            self._check_conversion(data)
        elif SR.has_coerce_map_from(parent(data)):
            # Sage would ask Maxima whether the expression is zero, and would not expand it.
            summands = map(self._exact_summand, expressions.summands(SR(data)))
            return reduce(add, summands)
        return super()._element_constructor_(data, simplify, convert)

    def _check_conversion(self, expansion: AsymptoticExpansion) -> None:
        """Refuse an expansion that would state more in this ring than in its own."""
        source = expansion.parent()
        if isinstance(source, ExpansionRing) and source._valid_from > self._valid_from:
            raise ValueError(f"the expansion only holds from {source._valid_from} on, unlike those of this ring")
        if not expansion.is_exact() and tuple(source.variable_names()) != (self._variable,):
            raise ValueError(f"the error term of {expansion} is not one for {self._variable} tending to infinity")

    def _exact_summand(self, product: Expression) -> Expansion:
        """Split a symbolic product into a growth and a coefficient."""
        if product.is_trivial_zero():
            return self([], convert=False)
        variable = SR.var(self._variable)
        power, log_power, coefficient = Exponent(), Exponent(), SR.one()
        for factor, exponent in expressions.factors(product):
            if factor.is_trivially_equal(variable):
                power += Exponent.of(exponent)
            elif factor.is_trivially_equal(variable.log()):
                log_power += Exponent.of(exponent)
            elif not (factor.is_numeric() and factor.pyobject() == 1):
                # As in Sage's rings, a factor 1.0 leaves no float behind.
                coefficient *= factor**exponent
        return self.create_summand("exact", growth_with(self.growth_group, [power, log_power]), coefficient=coefficient)

    def term_monoid(self, kind: str | Parent) -> Parent:
        """Return the monoid of the ``"exact"``, ``"O"`` or ``"B"`` terms, or of the kind of another monoid."""
        # Given a monoid of an ordinary ring, Sage would keep its class.
        for name, cls in (("exact", ExactTermMonoid), ("O", OTermMonoid), ("B", BTermMonoid)):
            if isinstance(kind, cls):
                return super().term_monoid(name)
        return super().term_monoid(kind)

    def _coerce_map_from_(self, other: Parent | type) -> bool | None:
        if isinstance(other, ExpansionRing):
            same_base = self._digit_base in (None, other._digit_base)
            return self._variable == other._variable and same_base and other._valid_from <= self._valid_from
        return super()._coerce_map_from_(other)

    def _pushout_(self, other: Parent) -> ExpansionRing:
        # Sage's general construction would make our expansions the constants of the other ring.
        if not isinstance(other, ExpansionRing) or other._variable != self._variable:
            raise CoercionException(f"{other} has no common ring with {self}")
        base = self._digit_base if self._digit_base == other._digit_base else None
        return ExpansionRing(self._variable, base, max(self._valid_from, other._valid_from))

    def construction(self) -> None:
        """Return no functor, so that Sage builds no such ring over other coefficients."""
        return None

    def change_parameter(self, **kwds: Any) -> ExpansionRing:
        """Return this ring, and refuse any change: its terms rely on its growth group and coefficient ring."""
        for name, value in kwds.items():
            if value is not None and value != getattr(self, name):
                raise ValueError(
                    f"cannot change the {name}: this ring has only real powers of the variable and of its logarithm, "
                    "with symbolic coefficients, and each of its series takes its own precision="
                )
        return self

    def _an_element_(self) -> Expansion:
        # Sage calls this while it finds out how numbers act on the ring, so no number may act here.
        variable = self.gen()
        return variable * variable + self.create_summand("O", growth=next(iter(variable.summands)).growth)

    def some_elements(self) -> list[Expansion]:
        """Return the elements on which ``TestSuite`` tries the axioms."""
        return [
            self.zero(),
            self.one(),
            self.gen().log(),
            self.gen() ** (SR(3).log() / SR(2).log()),
            self.an_element(),
        ]


storage.restores("expansion ring")(ExpansionRing)
