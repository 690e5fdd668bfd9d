"""Fiber packing and voxels."""
