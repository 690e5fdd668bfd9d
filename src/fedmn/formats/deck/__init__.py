"""Abaqus and CalculiX decks: from lines to cards, a mesh, and the problem that they state."""
