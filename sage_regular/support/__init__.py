"""What all layers use: limits on size, progress bars, working precisions, and searches in graphs."""
