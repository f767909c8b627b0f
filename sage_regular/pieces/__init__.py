"""What needs both a representation and a numeration: the spectrum, and the split of a sum into its pieces."""
