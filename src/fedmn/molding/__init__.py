"""Mold filling of thin-walled parts, with the fiber orientation that it leaves."""
