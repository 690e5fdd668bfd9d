# One network for any fiber fraction, aspect ratio and orientation. The cells that the shipped
# network has learned from are taken from their archive, and the others are solved.
preset: short-fiber
archive: ../../data/short-fiber
compounds:
  cells: {train: 1600, choose: 100, test: 100, repeat: 20}
