"""The cards that `solve` reads: laws, sections, steps, loads and ties."""
