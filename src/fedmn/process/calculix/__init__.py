"""Solving a deck with CalculiX: building it with the UMAT, running it, and reading its results."""
