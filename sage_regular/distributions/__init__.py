"""How the values of a sequence are distributed: the machine behind it, exact counts, and limits."""
