"""Finite elements: shape functions, faces, Gauss points and assembly."""
