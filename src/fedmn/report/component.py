"""A component's part of the report: its figures as plain data, and which pictures show them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fedmn.campaign.component_settings import Target
from fedmn.campaign.job import field_of
from fedmn.campaign.paths.component import ComponentPlan
from fedmn.campaign.plan import Plan
from fedmn.campaign.resources.costs import measured_cost
from fedmn.campaign.stages.results import FIGURES_VERSION, chosen_network, component_network
from fedmn.formats.material import describe_law
from fedmn.formats.mesh.filling import read_filled
from fedmn.formats.mesh.result import read_surface, result_files
from fedmn.formats.store.files import stamp
from fedmn.formats.store.json_file import read_json
from fedmn.formats.text.csv_table import read_columns
from fedmn.report import component_pictures as pictures
from fedmn.structure.outcome import CURVE


def component_figures(
    plan: Plan, own: ComponentPlan, targets: Sequence[Target], with_part: bool
) -> dict[str, Any]:
    name, material = own.settings.network, component_network(plan).material
    found: dict[str, Any] = {
        "network": chosen_network(plan) if name == "best" else name,
        "matrix": describe_law(material.matrix),
        "fiber": describe_law(material.fiber),
    }
    if with_part:
        found |= _pair(plan, own.part)
        found["filling"] = own.filling and _stored(own.filling, "filling")
    if "mesh_study" in targets:
        rows = own.study().items()
        found["mesh_study"] = [{"size": size} | _pair(plan, files) for size, files in rows]
    if "assembly" in targets:
        found["assembly"] = _solution(plan, own.assembly())
    return found


def component_pictures(found: dict[str, Any]) -> dict[str, Figure]:
    figures = {}
    if "mapped" in found:
        results = {name: Path(found[name]["file"]) for name in ("isotropic", "mapped")}
        figures["von_mises"] = pictures.stress_figure(results)
        if found["filling"]:
            filled = read_filled(Path(found["filling"]["file"]))
            figures["front"] = pictures.front_figure(filled, found["filling"]["fill_time"])
            corners, layers = filled.corners, filled.tensors.shape[1]
            shown = {"near the wall": layers // 8, "in the core": layers // 2}
            views = {title: filled.tensors[:, layer] for title, layer in shown.items()}
        else:
            surface = read_surface(results["mapped"])
            corners, views = surface.corners, {"in the surface's elements": surface.orientation}
        figures["orientation"] = pictures.orientation_figure(corners, views)
    if "mesh_study" in found:
        figures["mesh_study"] = pictures.convergence_figure(found["mesh_study"])
    if "assembly" in found:
        figures["assembly"] = pictures.stress_figure({"mapped": Path(found["assembly"]["file"])})
    return figures


def _pair(plan: Plan, files: dict[str, str]) -> dict[str, Any]:
    solutions = {name: _solution(plan, file) for name, file in files.items()}
    isotropic, mapped = (each["deflection"] for each in solutions.values())
    return {
        "deflection_isotropic": isotropic,
        "deflection_mapped": mapped,
        "ratio": isotropic / mapped if mapped else 1.0,
    } | solutions


def _solution(plan: Plan, file: str) -> dict[str, Any]:
    """Under the full load, which a later step may take off again."""
    curve = read_columns(result_files(field_of(file))[1], CURVE)
    peak, cost = curve["u_max"].argmax(), measured_cost([plan.job(file)])
    force, reaction = (np.array([curve[kind + axis][peak] for axis in "xyz"]) for kind in "fr")
    return _stored(file, "solution") | {
        "deflection": curve["u_max"][peak].item(),
        "force": force.tolist(),
        "reaction": reaction.tolist(),
        "imbalance": float(np.linalg.norm(force + reaction)),
        "increments": len(curve["time"]),
        "iterations": int(curve["iterations"].sum()),
        "wall_hours": cost["wall_hours"],
        "peak_memory_gb": cost["peak_memory_gb"],
    }


def _stored(file: str, kind: str) -> dict[str, Any]:
    stored = read_json(Path(file), kind, FIGURES_VERSION)
    own = {key: value for key, value in stored.items() if key not in stamp(kind, FIGURES_VERSION)}
    return own | {"file": str(field_of(file))}
