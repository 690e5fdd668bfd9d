"""Cores, memory and time: what jobs will need, what they ask for, and what they took."""
