"""Running a FANS binary that the user has built."""

import json
import re
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

from benchmarks.measuring import seconds
from fedmn.mechanics.laws import J2, Law, Material


def solve(
    binary: Path, labels: np.ndarray, material: Material, loads: list, criterion: str, tol: float
) -> tuple[np.ndarray, float]:
    """The mean stresses after all steps of the load cases `loads`, and the process's seconds."""
    with TemporaryDirectory() as folder:
        with h5py.File(Path(folder) / "volume.h5", "w") as file:
            file["labels"] = labels.T.astype(np.uint16)
        problem = {
            "microstructure": {"filepath": "volume.h5", "datasetname": "/labels", "L": [1, 1, 1]},
            "problem_type": "mechanical",
            "strain_type": "small",
            "materials": [_model(phase, law) for phase, law in enumerate(material.phases)],
            "FE_type": "HEX8R",
            "method": "cg",
            "error_parameters": {"measure": "L2", "type": criterion, "tolerance": tol},
            "linesearch_parameters": {"max_iter": 1},  # faster here than its default of 5
            "n_it": 2000,
            "macroscale_loading": loads,
            "results": ["stress_average"],
        }
        (Path(folder) / "problem.json").write_text(json.dumps(problem))
        command, log = [binary.absolute(), "problem.json", "results.h5"], Path(folder) / "log"
        with log.open("w") as output:
            elapsed = seconds(
                lambda: subprocess.run(command, cwd=folder, stdout=output, check=True)
            )
        rows = re.findall(r"Effective Stress \.\. \((.*)\)", log.read_text())
    return np.array([row.split() for row in rows], dtype=float), elapsed


def start_up(binary: Path, material: Material) -> float:
    """The seconds that FANS takes for next to no work. The benchmarks do not count them."""
    labels, loads = np.indices((4, 4, 4))[0] % 2, [[[1e-4, 0, 0, 0, 0, 0]]]
    return min(solve(binary, labels, material, loads, "relative", 0.1)[1] for _ in range(3))


def _model(phase: int, law: Law) -> dict:
    name, stiffness = "LinearElasticIsotropic", law.stiffness()
    properties = {"bulk_modulus": [stiffness.bulk], "shear_modulus": [stiffness.shear]}
    if isinstance(law, J2):
        name = "J2PlasticityNew_LinearIsotropicHardening"
        properties["yield_stress"] = [law.hardening.sigma_0]
        properties["isotropic_hardening_parameter"] = [law.hardening.k]
    return {"phases": [phase], "matmodel": name, "material_properties": properties}
