"""One object of each kind that can be stored, and the samples of each format.

``data/format_<version>.sobj`` holds ``stored_objects()``, and ``data/format_<version>.json`` what they printed and
computed at the time. When the format version rises, run this file to add a sample, and keep the old ones.
"""

import json
from pathlib import Path
from unittest.mock import patch

from reference import build
from sage.categories.modules import Modules
from sage.combinat.finite_state_machine_generators import automata
from sage.misc.persist import load, save
from sage.rings.complex_arb import ComplexBallField
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBallField
from sage.symbolic.ring import SR

from sage_regular import (
    MultivariateSequence,
    RegularSequenceRing,
    check_oeis,
    numeration_systems,
    regular_sequence,
    regular_sequences,
    storage,
)

DATA = Path(__file__).parent / "data"


def named(item, name):
    item.rename(name)
    return item


def leading_terms(machine):
    """The largest terms of a small machine, found as for a large one."""
    with patch("sage_regular.sequences.sparse_method.LEAST_DIMENSION", 0):
        return regular_sequence(machine.transducer()).asymptotic_summatory(precision=2)


def large_automaton():
    """A small automaton, held as a large one is."""
    with patch("sage_regular.sequences.sparse_method.LEAST_DIMENSION", 0):
        return regular_sequence(automata.ContainsWord([1, 1], input_alphabet=[0, 1]))


def zeckendorf_square():
    """The component of a product of fluctuations in a system that is no integer base."""
    E = RegularSequenceRing(numeration_systems.Fibonacci(), QQ)([[[1]], [[2]]], [1], [1]).asymptotic_summatory()
    return (E * E).fluctuation().component(4)


def stored_objects():
    weights = regular_sequences.NonAdjacentFormWeight()
    return {
        "ring": build("stern").parent(),
        "sequence": build("gaussian_twist"),
        "degenerated sequence": build("bit_length"),
        "transducer": weights,
        "expansion": build("pascal_rhombus").asymptotic_summatory(),
        "complex expansion": build("gaussian_twist").asymptotic_summatory(),
        "explicit expansion": build("stern").asymptotic_summatory(explicit_error=True),
        "variance": weights.asymptotic_variance(),
        "fluctuation": build("rudin_shapiro").asymptotic_summatory().fluctuation(),
        "component": build("spiral").asymptotic_summatory().fluctuation().components()[1][1],
        "series": build("stern").dirichlet_series(3),
        "derivative": build("stern").dirichlet_series(3).derivative(2),
        "value": build("rudin_shapiro").asymptotic_summatory().subs(N=1000),
        "formula": SR(build("odd_binomials").asymptotic_summatory()),
        "leading terms": leading_terms(weights),
        "large automaton": large_automaton(),
        "report": regular_sequences.ThueMorse().asymptotic_summatory().report(),
        "radius": build("stern").joint_spectral_radius(),
        "limit law": weights.limit_law(),
        "numeration system": numeration_systems.Tribonacci(),
        "system sequence space": RegularSequenceRing(numeration_systems.Pell(), QQ),
        "system sequence": regular_sequences.SumOfDigits(numeration_systems.Fibonacci()),
        "system expansion": regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).asymptotic_summatory(),
        "multivariate sequence": MultivariateSequence(
            {(0, 0): [[1]], (1, 0): [[2]], (0, 1): [[3]], (1, 1): [[5]]}, [1], [1], numeration_systems.Fibonacci()
        ),
        "multivariate transducer": regular_sequences.JointSparseFormWeight(),
        "multivariate space": regular_sequences.JointSparseFormWeight().parent(),
        "system law": regular_sequences.SumOfDigits(numeration_systems.Fibonacci()).limit_law(),
        "formula table": check_oeis("%S 0,1,1,2\n%N a(n) = wt(n).\n%F a(3n) = 2*a(n).\n%O 0,4"),
        "system product": zeckendorf_square(),
        "named ring": named(RegularSequenceRing(11, QQ, category=Modules(QQ), minimize_results=False), "Eleven"),
        "named series": named(build("stern").dirichlet_series(2), "D"),
    }


def results():
    """All but Sage's number fields and symbolic expressions, which cannot be opened outside the main thread."""
    return {name: item for name, item in stored_objects().items() if name not in ("sequence", "value", "formula")}


def computed(objects):
    """Balls that the objects compute."""
    return {
        "series": objects["series"](4),
        "expansion": objects["expansion"].fluctuation().fourier_coefficient(0),
        "complex expansion": objects["complex expansion"].fluctuations()[0][2](QQ(1) / 3),
        "fluctuation": objects["fluctuation"](QQ(4) / 3),
        "component": objects["component"](QQ(4) / 3),
        "radius": RealBallField(53)(objects["radius"].upper()),
    }


def record(objects):
    """What the objects print and compute, as text."""
    balls = {name: ComplexBallField(53)(ball) for name, ball in computed(objects).items()}
    return {
        "printed": {name: repr(item) for name, item in objects.items()},
        "computed": {name: [str(ball.real()), str(ball.imag())] for name, ball in balls.items()},
    }


def check_sample(version):
    """A sample opens with what it held. New expansions may be sharper, so they are no standard for it."""
    opened = load(str(DATA / f"format_{version}.sobj"))
    held = json.loads((DATA / f"format_{version}.json").read_text())
    if version == 1:
        # A value names its fluctuations as its expansion does; the first release printed their fingerprints.
        held["printed"]["value"] = held["printed"]["value"].replace("Phi_b57a502912cab412", "Phi_0")
    assert {name: repr(item) for name, item in opened.items()} == held["printed"]
    for name, ball in computed(opened).items():
        recorded = ComplexBallField(53)(*map(RealBallField(53), held["computed"][name]))
        assert recorded.overlaps(ComplexBallField(53)(ball)), name
        assert max(recorded.rad(), ball.rad()) < 1e-12, name
    assert abs(opened["value"].n(100) - 36) < 1e-25
    assert opened["ring"] is build("stern").parent()
    assert opened["sequence"].linear_representation() == build("gaussian_twist").linear_representation()
    assert opened["degenerated sequence"].linear_representation() == build("bit_length").linear_representation()
    assert opened["transducer"].transducer() == regular_sequences.NonAdjacentFormWeight().transducer()
    if version >= 2:
        assert opened["limit law"].components() == [(1, QQ(1) / 3, QQ(2) / 27)]
        assert opened["large automaton"][:8] == [0, 0, 0, 1, 0, 0, 1, 1]
        assert opened["numeration system"] == numeration_systems.Tribonacci()
        assert opened["system sequence space"] is RegularSequenceRing(numeration_systems.Pell(), QQ)
        assert opened["system sequence"].summatory(1000) == 4003
        assert opened["multivariate sequence"][4, 6] == 2 * 3 * 5
        assert opened["multivariate transducer"].limit_law().components() == [(1, QQ(1) / 2, QQ(1) / 16)]
        assert opened["named ring"] is RegularSequenceRing(11, QQ, category=Modules(QQ), minimize_results=False)
    if version >= 3:
        assert [row.counterexample for row in opened["formula table"]] == [None, 3]
        assert opened["multivariate space"] is opened["multivariate transducer"].parent()
        assert opened["system law"].components() == [(1, (5 - AA(5).sqrt()) / 10, AA(5).sqrt() / 25)]


def check(opened):
    """Objects that this version has stored equal new ones, print as they do, and compute what they do."""
    fresh = stored_objects()
    for name, item in opened.items():
        assert item == fresh[name], name
        assert repr(item) == repr(fresh[name]), name
    assert opened["transducer"].transducer() == fresh["transducer"].transducer()
    assert opened["series"](4).overlaps(fresh["series"](4))
    assert abs(opened["expansion"].fluctuation().fourier_coefficient(0).mid() - 0.69116151123419) < 1e-13
    assert "value" not in opened or abs(opened["value"].n(100) - 36) < 1e-25
    for name in ("fluctuation", "component"):
        assert opened[name](QQ(4) / 3).overlaps(fresh[name](QQ(4) / 3))


if __name__ == "__main__":
    sample, path = stored_objects(), DATA / f"format_{storage.FORMAT_VERSION}"
    save(sample, str(path.with_suffix(".sobj")))
    path.with_suffix(".json").write_text(json.dumps(record(sample), indent=1) + "\n")
