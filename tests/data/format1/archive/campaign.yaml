# All settings of a campaign. Rerun it with: fedmn run --config campaign.yaml --out DIR
preset: test
seed: 0
material:
  matrix:
    law: j2
    E: 2100.0
    nu: 0.3
    hardening: {kind: exponential, sigma_0: 29.0, sigma_inf: 61.7, k_0: 10600.0, k_inf: 139.0}
  fiber: {law: elastic, E: 72000.0, nu: 0.22}
cell: {edge: 48.0, voxels: 12, fiber_length: 30.0, fiber_diameter: 10.0, fiber_fraction: 0.16,
  gap: 0.2, min_lambda3: 0.01, composite: true}
scheme: staggered
sampling:
  samples: {D4: 10}
  focused: 10
  plastic: 16
  batch: 50
  decades: 2.0
  tol: 0.001
  max_iterations: 20000
  unconverged: stop
interpolations: [linear]
recipes: [paper]
training: {depth: 3, epochs: 100, batch_size: 32, learning_rate: 0.015, half_period: 50,
  decay: 0.999, power: 10.0, penalty: 1000.0, start: shared, sweep: false, seed: 0}
tuning: {epochs: 30, learning_rate: 0.04, seed: 0}
validation: {cells: 1, grid_cells: 0, amplitude: 0.025, steps: 8, batch: 6, method: cg,
  tol: 0.001, max_iterations: 20000}
refinement: {network: null, voxels: 160, focused: 1, plastic: 3, tol: 0.003, epochs: 10,
  learning_rate: 0.01, cells: 5, steps: 12}
export: true
studies:
  include: []
  resolutions: [8, 12, 16]
  edges: [48.0, 64.0]
  seeds: 2
  steps: 2
  tol: 0.0001
component: null
parallel: {ranks: null, slabs: false, launcher: null}
archive: .
