# Unfilled polybutylene terephthalate at 23 °C. A starting point, and no grade.
matrix:
  law: j2
  E: 2400
  nu: 0.4
  density: 1.32
  expansion: 1.2e-4
  hardening: {kind: exponential, sigma_0: 25, sigma_inf: 50, k_0: 4800, k_inf: 50}
sources:
  - {of: [E, density, expansion, sigma_inf], source: "LATI's data sheet of LATER 4 F1; the expansion is from 30 to 100 °C"}
  - {of: [nu, sigma_0, k_0, k_inf], source: "assumed"}
