"""Writing a network and its orientation into a deck."""
