"""Deep material networks for short-fiber reinforced plastic."""
