# Unfilled polyamide 6 at 23 °C. A starting point, and no grade. Moisture can halve E and the strength.
matrix:
  law: j2
  E: 2930
  nu: 0.39
  density: 1.15
  expansion: 8.2e-5
  hardening: {kind: exponential, sigma_0: 35, sigma_inf: 70.5, k_0: 5900, k_inf: 70}
sources:
  - {of: [E, nu, density, expansion, sigma_inf], source: "FreeCAD's material card PA6-Generic, which quotes MatWeb"}
  - {of: [sigma_0, k_0, k_inf], source: "assumed"}
