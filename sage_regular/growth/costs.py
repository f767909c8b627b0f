"""What each step of a search is charged. See "The budget" in the manual's page on growth.

One unit is about one product and eigenvalue computation of small floating-point matrices, or one simplex step.

All formulas have the same origin. Their *powers* are operation counts, given with each: ``size**2`` for a loop over
the entries of a matrix, ``size**3`` for a product or an elimination, ``degree**2`` for a product in a number field.
Their *constant terms* stand for the overhead of a call into Sage or NumPy, and their *divisors* for the number of
operations that fit into a unit: large for compiled loops, small for loops in Python. These numbers are rough
choices and not fitted to timings. No proof depends on them, but they decide which bound a given budget reaches.

``size`` is the dimension of the matrices, ``count`` their number, ``degree`` that of their field over the rationals,
``height`` the number of bits of their longest entry, and ``bits`` that of the longest integer that a step is expected
to meet, mostly the length of a word times ``floats.integral_height``.
"""

from ..number_fields.costs import isolation

# A polynomial is long if its coefficients have more than so many bits for each degree.
_LONG_BITS = 2000
# From about so many bits on, products and gcds take more than linear time.
_SUPERLINEAR_BITS = 50_000
# Up to so many bits, a division is lost in the loop around it.
_SHORT_DIVISION_BITS = 8000


def _field_factor(degree: int, penalty: int) -> int:
    """Linear algebra over a number field loses the compiled routines for rationals, and grows with the degree."""
    return 1 if degree == 1 else penalty * degree


def _height_factor(height: int) -> int:
    """Exact arithmetic slows down once the entries fill several machine words."""
    return (1 + height // 200) * (1 + height // _SUPERLINEAR_BITS)


def _bits_factor(bits: int) -> int:
    """Long integers outweigh the overhead of a call, and in the end their products and gcds are more than linear."""
    return (1 + bits // 2000) * (1 + bits // _SUPERLINEAR_BITS)


def _close_roots(degree: int, bits: int) -> int:
    """The roots of a long norm or resultant come in clusters, which are far dearer to isolate than other roots."""
    return isolation(degree, bits) if bits > _LONG_BITS * degree else 0


# Entries


def long_fraction(bits: int) -> int:
    """A few sums and quotients with a fraction, beyond what a short one takes."""
    return 6 * (_bits_factor(bits) - 1)


def absolute_values(count: int, degree: int, bits: int) -> int:
    """A characteristic polynomial and its roots for each irrational entry; of many entries most only get a ball."""
    return min(count, 48) * (20 + degree**2 + degree**3 * (degree + bits) // 1000) * _bits_factor(degree * bits)


# Words


def beam_step(size: int, extended: int, kept: int) -> int:
    """One float product for each extended word, all in one call; rounding and eigenvalues for each that is kept."""
    return extended * (8 + size**3 // 100) // 400 + kept * (1 + size**2 // 40 + size**3 // 8000)


def path_step(size: int, count: int, directions: int) -> int:
    """The images of one row for each direction, and their products with all directions, in one call."""
    return 5 + count * directions**2 * (size + 4) // 50_000


def exact_rate(size: int, degree: int, length: int, bits: int) -> int:
    """``length`` exact products, a characteristic polynomial at the cost of four more, and isolating its roots.

    With long entries the polynomial dominates: it has ``size`` coefficients of ``size * bits`` bits. The cost
    includes the comparisons of the rate, which may have to read that many bits.
    """
    short = 20 + length + size**2 // 4 + size**3 * (4 + length) // 8000
    long = bits // 256 * (size**2 + size**3 // 10) * (1 + bits // 8000)
    # Over a field the roots are those of the norm, which for a high degree are the dearest part.
    cost_of_roots = isolation if degree > 4 else _close_roots
    roots = cost_of_roots(size * degree, size * degree * bits) if degree > 1 else 0
    return (short + long) * degree**2 + roots


def ball_product(size: int) -> int:
    """One product of matrices of balls, and its trace."""
    return 4 + size**2 // 4 + size**3 // 200


def tied_block(count: int) -> int:
    """Setting up a search in a block that can only tie with the best word: one copy of each matrix."""
    return 20 * count


def jordan_test(size: int, degree: int, bits: int) -> int:
    """The minimal polynomial of one product."""
    return (20 + size**3 // 50) * degree**2 * _bits_factor(size * bits)


# Changes of basis


def conjugation(size: int, count: int, degree: int, bits: int) -> int:
    """Two exact products for each matrix, and a loop over its entries."""
    return count * (size**2 // 2 + size**3 // 500) * degree**2 * _bits_factor(bits)


def _splitting_factor(count: int, degree: int, height: int) -> int:
    return (1 + count // 4) * _height_factor(height) * _field_factor(degree, 4)


def image_space(size: int, count: int, degree: int, height: int) -> int:
    """One echelon form of all rows."""
    return _splitting_factor(count, degree, height) * (10 + size**2 // 2 + size**3 // 400)


def norton_test(size: int, count: int, degree: int, height: int) -> int:
    """A polynomial of a matrix, and closures: up to ``size`` products or eliminations each."""
    return _splitting_factor(count, degree, height) * (100 + 10 * size + size**4 // 200)


def gram_matrix(size: int, count: int, steps: int, bits: int) -> int:
    """``2 * steps`` rounds of two products of balls for each matrix."""
    return 4 * steps * count * (2 + size**3 // 100) * (1 + bits // 1000)


# Looking whether two blocks are coupled.
COUPLING_TEST = 1


def decoupling(size: int, count: int, degree: int, unknowns: int, bits: int) -> int:
    """A linear system in the entries of one coupling, and a conjugation."""
    return count * _field_factor(degree, 4) * (20 + (unknowns**3 + size**3) // 1000) * _bits_factor(unknowns * bits)


def nilpotency_step(size: int, count: int, degree: int, rows: int, bits: int) -> int:
    """The images of some rows under each matrix, and their echelon form."""
    return count * degree * (5 + rows * size**2 // 2000) * _bits_factor(rows * bits)


# Euclidean norms and weights


def singular_values(size: int, count: int) -> int:
    """A float copy of each matrix and its singular values."""
    return count * (2 + size**2 // 10 + size**3 // 1000)


def real_parts(size: int, count: int, degree: int, height: int) -> int:
    """The real and imaginary part of each entry in ``QQbar``, and a field for them."""
    return 50 * count * size**2 * degree * _height_factor(height)


def ellipsoid(size: int, count: int, degree: int, height: int) -> int:
    """Three products and a characteristic polynomial for each matrix."""
    return _field_factor(degree, 8) * _height_factor(height) * count * (10 + size**3 // 200)


def invariant_form(size: int, count: int, degree: int, height: int) -> int:
    """The tensor square of each matrix, and the kernels of a matrix of dimension ``size**2``."""
    return _field_factor(degree, 8) * _height_factor(height) * (50 + count * size**4 // 50 + size**6 // 500)


def tree_node(size: int, count: int) -> int:
    """For each child a norm in floats, and later seven products of balls."""
    return count * (12 + size**2 // 2 + size**3 // 40)


def weighted_products(size: int, count: int, degree: int, bits: int) -> int:
    """``count`` exact products, and a loop over the entries of each."""
    return count * (10 + size**2 // 4 + size**3 // 4000) * _field_factor(degree, 8) * _bits_factor(4 * bits)


# Polytopes


def _field_products(degree: int) -> int:
    """A product in a number field takes ``degree**2`` steps, which from the degree 4 on outweigh the call."""
    return 1 + degree**2 // 16


def cycle_products(size: int, words: int, degree: int, bits: int) -> int:
    """The exact product along each word, and its float copy."""
    return words * (20 + size**2) * _field_products(degree) * _bits_factor(bits)


def compositum(degree: int, bits: int) -> int:
    """Factoring a resultant of this degree, and writing two roots in terms of one."""
    resultant_bits = degree * bits
    return degree**2 // 4 * _bits_factor(resultant_bits) + _close_roots(degree, resultant_bits)


def projection(size: int, degree: int, bits: int) -> int:
    """A minimal polynomial, and a polynomial of the matrix over the field of the rate."""
    # The eigenvalue has size * bits bits, and a division in its field multiplies them by the degree.
    quotient_bits = size * bits * degree
    polynomials = (20 + size**3 // 16) * _field_products(degree) * _bits_factor(quotient_bits // 4)
    coefficients = size**2 * degree
    return polynomials + coefficients * long_fraction(quotient_bits) // 4


def polytope_setup(size: int, count: int, projections: int, degree: int, bits: int) -> int:
    """A ball for each entry of the letters, and for each coefficient of an entry of the projections."""
    balls = (count + projections * degree) * size**2
    return balls // 2 * _bits_factor(bits // 4)


def linear_program(steps: int, coordinates: int) -> int:
    """The simplex steps and two for the start; each reads all coordinates of all vertices."""
    return (2 + steps) * (1 + coordinates // 4000)


def vertex_images(size: int, count: int, bits: int) -> int:
    """A row of balls times each letter, and the midpoints of the result; later a second product shows it inside."""
    midpoints, products = size, size**2 * bits // 8000
    return count * (4 + midpoints + products) * (1 + bits // _SUPERLINEAR_BITS)


def boundary_test(size: int, vertices: int, degree: int, bits: int) -> int:
    """An exact linear system for some vertices; its entries are counted, as loops in Python dominate."""
    entries = vertices * size
    loops = (10 + entries) * (2 + degree**2) // 3 * _bits_factor(vertices * bits // 4)
    # With very long entries the divisions dominate, each of which multiplies their bits by the degree.
    divisions = entries * degree * long_fraction(degree * max(0, bits - _SHORT_DIVISION_BITS))
    return loops + divisions


# The power of the length


def chain_bound(count: int, blocks: int) -> int:
    """One pass over all couplings between blocks."""
    return count * blocks**2 // 4


def joint_rates(size: int, words: int, degree: int, bits: int) -> int:
    """The characteristic and the minimal polynomial of the product along each word."""
    return words * (40 + size**3 // 4) * _field_products(degree) * _bits_factor(bits)
