# Unfilled polypropylene at 23 °C. A starting point, and no grade.
matrix:
  law: j2
  E: 1470
  nu: 0.44
  density: 0.916
  expansion: 1.23e-4
  hardening: {kind: exponential, sigma_0: 16, sigma_inf: 32.8, k_0: 2900, k_inf: 33}
sources:
  - {of: [E, nu, density, expansion, sigma_inf], source: "FreeCAD's material card PP-Generic, which quotes MatWeb"}
  - {of: [sigma_0, k_0, k_inf], source: "assumed"}
