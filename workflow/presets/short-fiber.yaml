# One network for any fiber fraction, aspect ratio and orientation. The cells that the shipped
# network has learned from are taken from their archive, and the others are solved.
preset: short-fiber
archive: ../../data/short-fiber
compounds:
  cells: {train: 1600, choose: 100, test: 100, repeat: 20}
  training:
    synthetic_cells: 2400
    taught_tree: pseudo-grains
    frame_points: 600
    frame_weight: 4.0
    stiffness_weight: 2.0
    iterations: 90
    degree: 3
    ridge: [1.0e-5, 2.0e-4, 2.0e-3]
    seed: 3 # of 0 to 3, the one with the least error on the choosing cells
