# Short fibers of E-glass. A starting point: their length depends on the compound and on the molding.
fiber: {law: elastic, E: 72000, nu: 0.22, density: 2.58, expansion: 5.6e-6}
aspect_ratio: 20
sources:
  - {of: [E, nu], source: "Gajek, Schneider and Böhlke, An FE-DMN method for the multiscale analysis of fiber reinforced plastic components"}
  - {of: [density], source: "FreeCAD's material card Glass-E-GlassFibre"}
  - {of: [expansion], source: "the table of glass fibers at kk-soyo.co.jp, for E-glass from 50 to 200 °C"}
  - {of: [aspect_ratio], source: "measured in PA6 from GF15 to GF50 by Kurkin et al., Appl. Sci. 14 (2024) 11464, at second hand"}
