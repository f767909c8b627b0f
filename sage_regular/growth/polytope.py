r"""Invariant polytopes, found in floating point and proved as they grow.

`P` is the absolutely convex hull of finitely many rows. If `v A_r / R` lies in `P` for each of them and
each `r`, the products are `O(R^l)`. Floats only choose the rows: each image is made a vertex itself, or
proved to lie inside by balls, or proved to lie on the boundary by exact arithmetic. If real matrices act on
complex rows, the images of conjugates are not examined, and what is invariant is the hull of `P` and its conjugate.

See the manual, "Growth of matrix products", section "Invariant polytopes". The method is that of Guglielmi and
Protasov.
"""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from sage.matrix.constructor import matrix
from sage.matrix.matrix0 import Matrix
from sage.matrix.special import block_matrix, identity_matrix
from sage.rings.complex_arb import ComplexBall, ComplexBallField
from sage.rings.rational import Rational
from sage.rings.rational_field import QQ
from sage.rings.real_arb import RealBall

from ..number_fields.fields import is_real, to_balls
from . import costs
from .bounds import ball_above
from .budget import Budget
from .floats import Array, height, integral_height, midpoints
from .gauge import TOLERANCE, HullCoefficients, gauge
from .rate_field import RateField, multiple

# All constants here are rough choices. They decide whether a polytope is found, never whether it is right.

# The unit vectors times this are vertices: they make the polytope a body, and absorb rounding errors.
_CORE = QQ((1, 4))
# A limit of a periodic word is stretched by one of these factors, so that what tends to it gets inside.
STRETCHES = (QQ((17, 16)), QQ.one(), QQ((1025, 1024)))
# An attempt is given up at a vertex that is the image under a longer word, or has a larger coordinate,
_MAX_WORD_LENGTH, _MAX_COORDINATE = 400, 1e6
# after more limits than one for each row of each projection and these,
_SPARE_LIMITS, _SPARE_LIMITS_OF_ORBIT = 8, 64
# or after so many images that looked inside but could not be proved to be.
_MAX_UNPROVED = 40
# A smaller coefficient in a linear program's solution is taken for zero.
_NEGLIGIBLE_COEFFICIENT = 1e-11


def working_precision(letters: Sequence[Matrix], projections: Sequence[Matrix]) -> int:
    """Return one bit for each letter of the longest word, and room for cancellation among long entries."""
    return _MAX_WORD_LENGTH + 4 * height(letters) + 2 * height(projections or letters)


@dataclass(eq=False)
class Vertex:
    """The row ``exact() / rate^exponent``, which lies in ``enclosure``.

    Most exact rows are never needed. So ``exact()`` is kept as the parent's times ``step``, or is ``step`` itself
    if there is no parent.
    """

    enclosure: Matrix
    exponent: int
    step: Matrix
    parent: Vertex | None = None
    #: Whether it comes from a limit that was stretched.
    is_stretched: bool = False

    def exact(self) -> Matrix:
        """Return the exact row, and keep it and those of the ancestors."""
        line = [self]
        while (parent := line[-1].parent) is not None:
            line.append(parent)
        line.reverse()
        for parent, child in zip(line, line[1:]):
            child.step, child.parent = parent.step * child.step, None
        return self.step


class Polytope:
    """One attempt, with one stretch for the limit points. A *point* is a row in floating point.

    The attempt pauses when its ``budget`` is spent, and can go on with another.
    """

    #: Whether it is grown around given points. These have many limits, of which only the first are stretched.
    is_for_orbit = False

    def __init__(
        self,
        letters: Sequence[Matrix],
        rate_field: RateField,
        projections: Sequence[Matrix],
        stretch: Rational,
        budget: Budget,
    ) -> None:
        self.rate_field, self.stretch, self.budget = rate_field, stretch, budget
        self.size, self.is_real = letters[0].nrows(), rate_field.is_real
        # If real matrices act on complex vertices, the conjugate vertices come for free.
        self.has_conjugates = is_real(letters[0].base_ring()) and not self.is_real
        self.balls = ComplexBallField(working_precision(letters, projections))

        # An exact vertex has about the bits of a projection, and those of a letter for each step.
        self.start_bits, self.step_bits = height(projections or letters), integral_height(letters)

        # Each letter exactly, and divided by the rate in balls. Each projection exactly, in balls and in floats.
        inverse_rate = ~rate_field.rate.complex_ball(self.balls.precision())
        self.steps = [(rate_field.lifted(a), to_balls(a, self.balls) * inverse_rate) for a in letters]
        self.projections = []
        for exact in projections:
            enclosure = rate_field.enclosure(exact, self.balls)
            self.projections.append((exact, enclosure, midpoints(enclosure, self.is_real)))

        # Three views of the vertices. The conjugate of a vertex has no exact form in the field, and is None.
        self.vertices: list[Vertex | None] = []
        self.coordinates: list[list[ComplexBall]] = []
        self.points = np.zeros((0, self.size), float if self.is_real else complex)
        # The conjugates that floats cannot tell from their vertices. The search does without them.
        self.missing_conjugates: list[list[ComplexBall]] = []

        # The eigenvectors still to be examined, and the vertices whose images are still to be computed.
        self.seeds: deque[tuple[Vertex, Array]] = deque()
        self.unmapped: deque[Vertex] = deque()
        # A heap of the images still to be examined, the longest first; a serial number breaks ties.
        self.pending: list[tuple[float, int, Vertex, Array]] = []
        self.serial = count()
        self.added_limits = self.unproved = 0
        self.failure: str | None = None

    def give_up(self, reason: str) -> None:
        """End the attempt; the first reason is kept."""
        self.failure = self.failure or reason

    def point(self, vertex: Vertex) -> Array:
        """Return a vertex in floating point, and give up if the vertices seem to go on for ever."""
        point = midpoints(vertex.enclosure, self.is_real)[0]
        if not np.abs(point).max() < _MAX_COORDINATE:
            self.give_up("the vertices grow")
        if vertex.exponent > _MAX_WORD_LENGTH:
            self.give_up("the words of the vertices get too long")
        return point

    def gauge(self, point: Array) -> tuple[float, HullCoefficients]:
        """Return an estimate of a point's norm that is on the right side of 1, and the coefficients that give it."""
        value, coefficients, steps = gauge(self.points, point)
        self.budget.charge(costs.linear_program(steps, self.points.size))
        return value, coefficients

    def add(self, vertex: Vertex, point: Array) -> None:
        """Add a vertex; its images are computed later."""
        self.vertices.append(vertex)
        self.coordinates.append(vertex.enclosure.list())
        self.points = np.vstack([self.points, point])
        if self.has_conjugates:
            conjugate = [x.conjugate() for x in vertex.enclosure.list()]
            if np.any(point.imag):
                self.vertices.append(None)
                self.coordinates.append(conjugate)
                self.points = np.vstack([self.points, point.conj()])
            elif not all(x.imag().is_zero() for x in conjugate):
                self.missing_conjugates.append(conjugate)
        self.unmapped.append(vertex)

    def invariant_vertices(self) -> list[list[ComplexBall]]:
        """Return rows whose hull holds the finished polytope, and is kept by the matrices over the rate."""
        return self.coordinates + self.missing_conjugates

    def queue_images(self, vertex: Vertex) -> None:
        """Queue the images of a vertex under all letters."""
        for exact, enclosure in self.steps:
            image = Vertex(vertex.enclosure * enclosure, vertex.exponent + 1, exact, vertex, vertex.is_stretched)
            point = self.point(image)
            heapq.heappush(self.pending, (-np.linalg.norm(point), next(self.serial), image, point))

    def add_limits(self, vertex: Vertex, point: Array) -> None:
        """Add what a periodic word drives the vertex to, unless that lies well inside."""
        stretch = QQ.one() if self.is_for_orbit and vertex.is_stretched else self.stretch
        # A limit on the boundary is worth adding only if it is stretched.
        threshold = 1 + TOLERANCE if stretch == 1 else 1 - TOLERANCE
        for exact, enclosure, floats in self.projections:
            limit = point @ floats
            if self.failure or np.abs(limit - point).max() < TOLERANCE:
                continue
            if self.gauge(limit)[0] > threshold:
                row = vertex.enclosure * enclosure * self.balls(stretch)
                added = Vertex(
                    row, vertex.exponent, multiple(exact, stretch), vertex, vertex.is_stretched or stretch > 1
                )
                self.add(added, self.point(added))
                self.added_limits += 1
                spare = _SPARE_LIMITS_OF_ORBIT if self.is_for_orbit else _SPARE_LIMITS
                if self.added_limits > spare + self.size * len(self.projections):
                    self.give_up("the best words keep leading to new limits")

    def norm_above(self, row: list[ComplexBall], coefficients: HullCoefficients) -> RealBall:
        """Bound the norm of a row by the sum of the coefficients plus the norm of what they miss."""
        factors = [self.balls(float(y.real), float(y.imag)) for y in coefficients.values()]
        used = matrix(self.balls, len(factors), self.size, [x for i in coefficients for x in self.coordinates[i]])
        combination = (matrix(self.balls, 1, len(factors), factors) * used).list()
        missed = sum(((x - y).abs() for x, y in zip(row, combination)), self.balls(0).real())
        # A unit vector has a norm of at most 1 / _CORE.
        return sum(y.abs() for y in factors) + missed / _CORE

    def is_in_hull(self, image: Vertex, support: list[int], is_symmetric: bool = True) -> bool | None:
        """Try to prove exactly that an image lies in the hull of some vertices; ``None`` if that is too costly."""
        vertices = [vertex for index in support if (vertex := self.vertices[index]) is not None]
        if len(vertices) < len(support):
            return False
        bits = self.start_bits + self.step_bits * max(vertex.exponent for vertex in (*vertices, image))
        if not self.budget.spend(costs.boundary_test(self.size, len(support), self.rate_field.field.degree(), bits)):
            return None
        # The last column of the echelon form writes the exact image in terms of the exact vertices at the pivots.
        rows = block_matrix([[vertex.exact()] for vertex in (*vertices, image)], subdivide=False)
        echelon, last = rows.transpose().echelon_form("classical"), len(vertices)
        if last in echelon.pivots():
            return False
        terms = [
            (echelon[row, last], vertices[pivot].exponent - image.exponent)
            for row, pivot in enumerate(echelon.pivots())
        ]
        if not (is_symmetric or all(not y or self.rate_field.ball(y, self.balls).real() > 0 for y, _ in terms)):
            return False
        return self.rate_field.sums_to_at_most_one(terms, self.balls)

    def contains(self, image: Vertex, point: Array) -> bool | None:
        """Try to prove that an image lies in the polytope; return ``None`` if the budget does not cover that."""
        value, coefficients = self.gauge(point)
        if not value < 1 + TOLERANCE:
            return False
        if value < 1 - TOLERANCE and self.norm_above(image.enclosure.list(), coefficients) < 1:
            return True
        support = [index for index, coefficient in coefficients.items() if abs(coefficient) > _NEGLIGIBLE_COEFFICIENT]
        is_in_hull = self.is_in_hull(image, support)
        if is_in_hull is not False:
            return is_in_hull
        self.unproved += 1
        if self.unproved > _MAX_UNPROVED:
            self.give_up("too many images on the boundary could not be proved to lie there")
        return False

    def add_core(self) -> None:
        """Add the small multiples of the unit vectors."""
        core = multiple(identity_matrix(self.rate_field.field, self.size), _CORE)
        for i in range(self.size):
            vertex = Vertex(self.rate_field.enclosure(core[i, :], self.balls), 0, core[i, :])
            self.add(vertex, self.point(vertex))

    def start(self) -> None:
        """Add the core, and queue the rows of the projections, which are leading eigenvectors: the longest first."""
        self.add_core()
        eigenvectors = [
            Vertex(enclosure[i, :], 0, exact[i, :])
            for exact, enclosure, _ in self.projections
            for i in range(self.size)
        ]
        with_points = [(vertex, self.point(vertex)) for vertex in eigenvectors]
        self.seeds.extend(sorted(with_points, key=lambda pair: -np.linalg.norm(pair[1])))

    def step(self) -> bool:
        """Map one vertex, or examine one eigenvector or image; tell whether the budget covered that."""
        if self.unmapped:
            if not self.budget.spend(costs.vertex_images(self.size, len(self.steps), self.balls.precision())):
                return False
            self.queue_images(self.unmapped.popleft())
            return True
        if not self.budget.affords(1):
            return False
        if self.seeds:
            vertex, point = self.seeds.popleft()
            is_new = self.gauge(point)[0] > 1 + TOLERANCE
        else:
            # The image stays in the heap until it is decided, so that a pause cannot lose it.
            _, _, vertex, point = self.pending[0]
            is_inside = self.contains(vertex, point)
            if is_inside is None:
                return False
            heapq.heappop(self.pending)
            is_new = not is_inside
        if is_new:
            self.add(vertex, point)
            self.add_limits(vertex, point)
        return True

    def grow(self) -> bool:
        """Add vertices until all their images lie inside, and tell whether that happened.

        If it did not and there is no ``failure``, the attempt has paused.
        """
        if not self.vertices:
            self.start()
        while not self.failure and (self.unmapped or self.seeds or self.pending):
            if not self.step():
                return False
        return not self.failure

    def constant(self, transposed: bool) -> Rational:
        """Bound row sums by the norms of the unit vectors and the sizes of the vertices.

        A missing conjugate has the size of its vertex, and could only lower the norms.
        """
        norms = []
        for unit_vector in np.eye(self.size, dtype=self.points.dtype):
            _, coefficients, _ = gauge(self.points, unit_vector, minimise=True)
            norm = self.norm_above([self.balls(int(x.real)) for x in unit_vector], coefficients)
            norms.append(min(ball_above(norm), 1 / _CORE))
        if transposed:
            # A row of the given matrices has one entry from each row of their transposes.
            return sum(norms) * max(ball_above(x.abs()) for row in self.coordinates for x in row)
        return max(norms) * max(ball_above(sum(x.abs() for x in row)) for row in self.coordinates)
