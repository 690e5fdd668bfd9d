# A polyamide 6 with 30 % of glass by mass. The constants are typical, and of no grade.
matrix:
  law: j2
  E: 2.9 GPa
  nu: 0.39
  density: 1.14
  hardening: {kind: exponential, sigma_0: 35, sigma_inf: 70, k_0: 6000, k_inf: 70}
fiber: {law: elastic, E: 72 GPa, nu: 0.22, density: 2.58}
reinforcement: {mass_fraction: 0.3, aspect_ratio: 22}
failure: {plastic_strain: 0.04, fiber_stress: 700}
