"""Which pictures show a component's figures."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fedmn.formats.mesh.filling import read_filled
from fedmn.formats.mesh.result import peak_file, read_surface
from fedmn.mechanics.units import UNITS
from fedmn.report import component_pictures as pictures


def component_pictures(found: dict[str, Any]) -> dict[str, Figure]:
    figures = {}
    if "mapped" in found:
        figures["von_mises"] = _stresses({name: found[name] for name in ("isotropic", "mapped")})
        if found["filling"]:
            filled = read_filled(Path(found["filling"]["file"]))
            figures["front"] = pictures.front_figure(filled, found["filling"]["fill_time"])
            corners, layers = filled.corners, filled.tensors.shape[1]
            shown = {"near the wall": layers // 8, "in the core": layers // 2}
            views = {title: filled.tensors[:, layer] for title, layer in shown.items()}
        else:
            surface = read_surface(Path(found["mapped"]["file"]))
            corners, views = surface.corners, {"in the surface's elements": surface.orientation}
        figures["orientation"] = pictures.orientation_figure(corners, views)
    if "mesh_study" in found:
        figures["mesh_study"] = pictures.convergence_figure(found["mesh_study"])
    if "assembly" in found:
        figures["assembly"] = _stresses({"mapped": found["assembly"]})
    return figures


def _stresses(solutions: dict[str, dict[str, Any]]) -> Figure:
    """In the worst increment. A result of the first release has the last one only."""
    files = {}
    for title, own in solutions.items():
        worst = peak_file(last := Path(own["file"]))
        files[title] = worst if worst and worst.exists() else last
    return pictures.stress_figure(files, UNITS[solutions["mapped"]["units"]].stress)
