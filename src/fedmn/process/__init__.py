"""Filling, mapping and analysis of a molded part, from files to files."""
