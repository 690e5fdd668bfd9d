"""Fiber orientation: the triangle, its grids and shape functions, frames, the closure."""
