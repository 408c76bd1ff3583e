"""Range moves, which offer an interval of labels, and the kernels that make them quickly."""
