# Checks the installation in under a minute. Its fibers are stubs and its figures mean nothing.
preset: test
cell: {edge: 48, voxels: 12, fiber_length: 30}
sampling: {samples: {D4: 10}}
interpolations: [linear]
recipes: [paper]
training: {depth: 3, epochs: 100}
validation: {cells: 1, grid_cells: 0, steps: 8}
studies: {resolutions: [8, 12, 16], edges: [48, 64], seeds: 2, steps: 2}
