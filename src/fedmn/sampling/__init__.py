"""What to solve: Sobol points over phases and strains."""

MAX_SAMPLES = 2**14
"""Of one cell: the length of its block of the Sobol sequence."""
