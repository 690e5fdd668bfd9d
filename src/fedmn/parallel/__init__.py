"""Ranks, slabs and work on demand."""
