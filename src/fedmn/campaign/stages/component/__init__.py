"""The stages of a molded part: mesh, fill, map and solve."""
