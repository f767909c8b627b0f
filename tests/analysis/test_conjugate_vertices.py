"""The polytope that bounds an orbit holds the conjugates of its vertices, whatever floats make of them."""

from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from sage_regular.growth.budget import Budget
from sage_regular.growth.polytope import Polytope, Vertex
from sage_regular.growth.rate_field import leading_projections


def test_a_conjugate_that_floats_cannot_see_is_a_vertex():
    rotation, budget = matrix(QQ, [[3, 4], [-4, 3]]) / 5, Budget(10**5)
    rate_field, projections = leading_projections([rotation], [(0,)], budget)
    polytope = Polytope([rotation], rate_field, projections, QQ.one(), budget)
    polytope.start()
    exact = matrix(rate_field.field, [[rate_field.unit / 10**400, QQ(1) / 8]])
    vertex = Vertex(rate_field.enclosure(exact, polytope.balls), 0, exact)
    assert not polytope.point(vertex).imag.any()
    polytope.add(vertex, polytope.point(vertex))
    assert polytope.grow()
    rows = polytope.invariant_vertices()
    for row in rows:
        assert any(all(x.conjugate().overlaps(y) for x, y in zip(row, other)) for other in rows)
