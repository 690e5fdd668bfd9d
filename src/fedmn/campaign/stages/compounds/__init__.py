"""The stages of a network over compounds: solve its cells, fit it, publish it and judge it."""
