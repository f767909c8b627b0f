"""Linear representations as plain matrices, dense or sparse: their values, sums, products and reduction."""
