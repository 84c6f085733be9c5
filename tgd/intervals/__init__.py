"""Dense interval networks: path consistency on a matrix of labels, and backtracking over it."""
