"""Components: elements, the mapping of orientation, and the two-scale static analysis."""
