"""Mandel tensors, phase laws, laminates and load paths."""
