# A polyamide 6 with 50 % of glass by mass. The constants are typical, and of no grade.
matrix:
  law: j2
  E: 2.9 GPa
  nu: 0.39
  density: 1.14
  hardening: {kind: exponential, sigma_0: 35, sigma_inf: 70, k_0: 6000, k_inf: 70}
fiber: {law: elastic, E: 72 GPa, nu: 0.22, density: 2.58}
reinforcement: {mass_fraction: 0.5, aspect_ratio: 20}
