"""The example on coarse meshes: on one machine, and its frame on SLURM with PETSc."""

import json
import shutil

import meshio
import numpy as np
import pytest
import yaml

from tests.campaigns import run, summary
from tests.cases import ROOT
from tests.system.cluster import ON_SLURM, cluster, site_profile

pytestmark = [pytest.mark.system, ON_SLURM]

EXAMPLE = ROOT / "examples" / "quadcopter"
COMPONENT = yaml.safe_load((EXAMPLE / "config.yaml").read_text())["component"] | {
    "size": 5,
    "molding_size": 2.5,
    "mesh_study": [5, 3.5],
    "assembly": {"size": 6, "elsets": ["ARM1"]},
}


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    out = tmp_path_factory.mktemp("quadcopter") / "campaign"
    # The frame takes its load at once, since the tests' PETSc is not optimized.
    script, step = (EXAMPLE / "geometry.py").read_text(), "text + _STEP"
    assert step in script
    out.with_name("geometry.py").write_text(script.replace(step, step + '.replace("0.1", "1.")'))
    run(out, component=COMPONENT | {"include": ["mesh_study"]})
    return out


def test_the_arm_welds_between_its_gates_yields_and_is_stiffer_as_molded(arm):
    found = summary(arm)["component"]
    assert found["deflection_isotropic"] > 1.3 * found["deflection_mapped"]
    for name in ("isotropic", "mapped"):
        assert found[name]["reaction"] == pytest.approx([0, 0, -80], abs=0.05)
        assert found[name]["increments"] == 10 and 0 < found[name]["yielded"] < 0.6
    coarse, fine = (row["deflection_isotropic"] for row in found["mesh_study"])
    assert coarse < fine < 1.02 * coarse
    field = meshio.read(arm / found["filling"]["file"])
    welded = field.points[field.cells[0].data[field.cell_data["weld_line"][0] > 0]]
    assert 70 < np.median(welded[..., 0]) < 110
    assert (arm / "report/index.html").read_text().count("<img") == 4


def test_the_frame_runs_on_slurm_with_petsc_and_its_four_arms_bend_alike(arm, tmp_path):
    out = shutil.copytree(arm, tmp_path / "campaign")
    shutil.copy(arm.with_name("geometry.py"), tmp_path)
    with cluster():
        run(out, "--profile", site_profile(tmp_path), "--", "assembly", component=COMPONENT)
    found = json.loads((out / "report/assembly.json").read_text())["component"]["assembly"]
    assert found["ranks"] == 2
    assert found["reaction"] == pytest.approx([0, 0, -320], abs=0.2)
    # The plates and the legs give way too, but not by much.
    assert 1 < found["deflection"] / summary(arm)["component"]["deflection_mapped"] < 1.2
    result = meshio.read(out / found["file"])
    tips = [
        result.point_data["U"][result.points @ axis > 155, 2].max()
        for axis in np.vstack([np.eye(3)[:2], -np.eye(3)[:2]])
    ]
    assert tips == pytest.approx([tips[0]] * 4, rel=0.01)
