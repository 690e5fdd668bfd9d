"""The cards that `solve` reads: elements, materials, constraints and steps."""
