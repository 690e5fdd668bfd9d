"""Meshes with fields on them: midsurfaces, fillings and results."""
