# The paper's counts on smaller and coarser cells.
preset: workstation
cell: {edge: 240, voxels: 64}
sampling: {samples: {D4: 200, D10: 100, D31: 50}, decades: 3}
interpolations: [linear, trilinear, quadratic]
training: {epochs: 3000}
tuning: {epochs: 60}
validation: {cells: 78, grid_cells: 31, steps: 80}
refinement: {network: D31-linear-tuned}
studies: {include: [seeds]}
