"""The lower and the upper limit of an error over its growth."""
