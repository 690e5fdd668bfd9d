# The paper's own settings, for a cluster.
preset: paper
cell: {edge: 384, voxels: 256, composite: false}
sampling: {samples: {D4: 200, D10: 100, D31: 50}, decades: 3, tol: 1.0e-4}
interpolations: [linear, trilinear, quadratic]
recipes: [paper]
training: {epochs: 3000}
validation: {cells: 78, grid_cells: 31, steps: 80, tol: 1.0e-4}
studies:
  resolutions: [64, 128, 256, 512, 768]
  edges: [288, 384, 576, 768, 1536]
