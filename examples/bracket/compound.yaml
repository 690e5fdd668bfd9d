# A PBT with 30 % of glass by mass. The constants are made up to be typical, and are of no grade.
matrix:
  law: polymer
  E: {23: 2700, 80: 1100}
  nu: 0.4
  density: 1.31
  expansion: 1.1e-4
  hardening: {kind: linear, sigma_0: {23: 18, 80: 8}, k: {23: 600, 80: 400}}
  compression_ratio: 1.2
  overstress: {stress: {23: 60, 80: 35}, exponent: 10}
  relaxation: [{share: 0.1, time: 100}, {share: 0.1, time: 1.0e+4}, {share: 0.1, time: 1.0e+6}]
fiber: {law: elastic, E: 72000, nu: 0.22, density: 2.58, expansion: 5.0e-6}
reinforcement: {mass_fraction: 0.3, aspect_ratio: 22}
failure: {plastic_strain: {23: 0.04, 80: 0.06}, fiber_stress: 700}
