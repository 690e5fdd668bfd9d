"""`fedmn fill`, as a user calls it."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fedmn.formats.mesh.filling import read_filled
from tests.decks import CLAMPED, mesh_text, read_curve, step
from tests.meshes import box
from tests.molds import THICKNESS, plate

JOB = "mesh: strip.vtu\nfill_time: 0.5\ngates: [{at: [0, 0, 0], to: [0, 10, 0]}]\n"


@pytest.fixture
def fill(command):
    def run(job=JOB, status=0, copies=1):
        strip = plate((60, 10), (24, 4))
        points = np.vstack([strip.points + np.array([0, 20 * n, 0]) for n in range(copies)])
        cells = np.vstack([strip.triangles + n * len(strip.points) for n in range(copies)])
        data = {"thickness": [np.tile(strip.thickness, copies)]}
        meshio.write("strip.vtu", meshio.Mesh(points, [("triangle", cells)], cell_data=data))
        Path("job.yaml").write_text(job)
        ended = command("fill", "job.yaml", "-o", "field.vtu")
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else ended.stdout

    return run


def test_a_strip_fills_at_an_even_pace_and_its_field_maps_onto_a_solid(fill, command):
    assert "filled 1200 mm³ in 0.5 s" in fill()
    filled, curve = read_filled(Path("field.vtu")), read_curve("field.curve.csv")
    assert_allclose(filled.arrival, filled.corners[..., 0].mean(axis=1) / 120, atol=0.02)
    assert_allclose(curve["volume"], 2400 * curve["time"], rtol=1e-3)
    assert_allclose(filled.corners[..., 2], 0, atol=1e-9)

    solid = box("C3D8", (12, 2, 8), (60, 10, THICKNESS))
    solid.points[:, 2] -= THICKNESS / 2
    Path("strip.inp").write_text(mesh_text(solid) + CLAMPED + step("*DSLOAD\nSX1, P, -1\n"))
    assert command("map", "field.vtu", "strip.inp", "--for", "calculix", "-o", "job.inp").stdout
    assert command("solve", "job.inp", "-o", "out.vtu").returncode == 0
    result = meshio.read("out.vtu")
    x, _, z = result.points[result.cells[0].data].mean(axis=1).T
    a11, *_, a13 = result.cell_data["orientation"][0].T
    skin = (x > 30) & (np.abs(z) > 0.5)
    assert a11[skin].min() > 0.7
    # Shear tilts the fibers, in opposite ways on the two sides.
    assert (a13[skin] * z[skin] < 0).all()


def test_a_short_shot_ends_with_status_1_and_keeps_what_was_filled(fill):
    fill()
    limit = read_curve("field.curve.csv")["pressure"][-1] / 2
    assert "short shot" in fill(JOB + f"pressure_limit: {limit}\n", status=1)
    assert 20 < read_filled(Path("field.vtu")).corners[..., 0].max() < 45


def test_a_region_without_a_gate_is_named(fill):
    assert "no gate reaches 50.0% of the part" in fill(status=2, copies=2)
    assert not Path("field.vtu").exists()


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (JOB + "flow_rate: 100\n", "either flow_rate"),
        (JOB + "injection_temperature: 275\n", "injection_temperature in K"),
        (JOB + "melt: {densty: 1400}\n", "did you mean 'density'"),
        (JOB.replace("[0, 0, 0], to: [0, 10, 0]", "[0, 0, 50]"), "gate 1 lies 50"),
        (JOB.replace("strip.vtu", "gone.vtu"), "gone.vtu: no such file"),
    ],
)
def test_a_mistake_in_the_job_is_named(fill, job, message):
    assert message in fill(job, status=2)
