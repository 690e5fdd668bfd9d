# Unfilled polyamide 66, dry, at 23 °C. A starting point, and no grade. Conditioned, E is near 1400.
matrix:
  law: j2
  E: 3100
  nu: 0.37
  density: 1.14
  expansion: 9.0e-5
  hardening: {kind: exponential, sigma_0: 41, sigma_inf: 82, k_0: 6200, k_inf: 82}
sources:
  - {of: [E, nu, density, sigma_inf], source: "DuPont's data sheet of Zytel 101L NC010, dry as molded, at second hand"}
  - {of: [expansion], source: "Crawford, Plastics Engineering, table 1.8"}
  - {of: [sigma_0, k_0, k_inf], source: "assumed"}
