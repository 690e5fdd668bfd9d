"""Pressure, front and temperature against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from fedmn.errors import InputError
from fedmn.geometry.midsurface import Midsurface
from fedmn.molding.filling import Filling
from fedmn.molding.profiles import viscosity
from fedmn.molding.settings import Gate, Melt, Process
from tests.molds import THICKNESS, filled, plate, ring

LENGTH, WIDTH, INNER, OUTER = 100.0, 10.0, 4.0, 30.0
FILM = [Gate((0, 0, 0), (0, WIDTH, 0))]
CONSISTENCY = 1e-3  # MPa sⁿ


def strip():
    return plate((LENGTH, WIDTH), (60, 5))


def power_law(index):
    """Far beyond the plateau of the paper's law."""
    return Melt(eta_0=1e6 * CONSISTENCY * 1e4 ** (1 - index), a_0=1e4, a_1=index, a_2=0)


def gradient(flux, index):
    """Of the pressure, for a flux per unit of width."""
    half = THICKNESS / 2
    return CONSISTENCY / half * ((2 + 1 / index) * flux / (2 * half**2)) ** index


def assert_follows(filling, pressure_at_volume):
    time, volume, share, pressure = np.array(filling.curve).T
    on_the_way = (share > 0.3) & (share < 0.95)
    assert pressure[on_the_way] == pytest.approx(pressure_at_volume(volume[on_the_way]), rel=0.02)
    assert filling.gate_pressure == pytest.approx(pressure_at_volume(volume[-1]), rel=0.02)
    assert volume == pytest.approx(filling.flow_rate * time, rel=1e-6)
    assert time[-1] == pytest.approx(1, rel=1e-6) and not filling.is_short


@pytest.mark.parametrize("index", [1, 0.65, 0.3])
def test_the_pressure_in_a_strip_rises_with_the_length(index):
    filling = filled(strip(), FILM, melt=power_law(index))
    slope = gradient(LENGTH * THICKNESS, index)
    assert_follows(filling, lambda volume: slope * volume / WIDTH / THICKNESS)
    along = filling.cavity.centers[:, 0] / LENGTH
    assert filling.pressure / (slope * LENGTH) == pytest.approx(1 - along, abs=0.02)
    assert filling.arrival == pytest.approx(along, abs=0.02)


@pytest.mark.parametrize("index", [1, 0.5])
def test_so_does_that_in_a_disk_with_the_radius(index):
    filling = filled(
        ring(INNER, OUTER, 1.3), [Gate((0, 0, 0), radius=INNER)], melt=power_law(index)
    )

    def pressure(volume):
        radius = np.sqrt(volume / np.pi / THICKNESS + INNER**2)
        span = np.log(radius / INNER) if index == 1 else 2 * (radius**0.5 - INNER**0.5)
        return gradient(filling.flow_rate / (2 * np.pi), index) * span

    assert_follows(filling, pressure)


def test_a_thin_half_takes_eight_times_the_pressure():
    surface = plate((LENGTH, WIDTH), (60, 5), distortion=0)
    thin = surface.points[surface.triangles, 0].mean(axis=1) > LENGTH / 2
    surface = replace(surface, thickness=np.where(thin, THICKNESS / 2, THICKNESS))
    filling = filled(surface, FILM, melt=power_law(1))
    slope = gradient(filling.flow_rate / WIDTH, 1)
    _, volume, _, pressure = next(row for row in filling.curve if row[2] > 0.95)
    thin_length = (volume / WIDTH - THICKNESS * LENGTH / 2) / (THICKNESS / 2)
    assert pressure == pytest.approx(slope * (LENGTH / 2 + 8 * thin_length), rel=0.02)


def test_a_rib_across_the_flow_takes_half_of_it():
    base, rib = (plate((n, WIDTH), (n, 5), distortion=0) for n in (60, 30))
    points = np.vstack([base.points, rib.points[:, ::-1] + (30, 0, 0)])
    points, nodes = np.unique(points.round(9), axis=0, return_inverse=True)
    triangles = nodes[np.vstack([base.triangles, rib.triangles + len(base.points)])]
    filling = filled(Midsurface(points, triangles, np.full(len(triangles), THICKNESS)), FILM)
    beyond = filling.cavity.centers @ (1, 0, 1) - 30
    assert filling.arrival == pytest.approx((30 + beyond + beyond.clip(0)) / 90, abs=0.025)


def test_the_papers_melt_has_5400_pascal_seconds_at_the_molds_temperature():
    assert 1e6 * viscosity(Melt(), np.array(313.15), np.array(0.0)) == pytest.approx(5400, rel=2e-3)


def test_without_conduction_the_work_of_injection_becomes_heat():
    melt = replace(power_law(1), conductivity=0)
    filling = filled(strip(), FILM, melt=melt)
    rise = np.average(filling.temperature.mean(axis=1), weights=filling.cavity.volumes) - 548.15
    work = gradient(LENGTH * THICKNESS, 1) * LENGTH / 2
    assert rise * melt.density * melt.specific_heat * 1e-6 == pytest.approx(work, rel=0.03)


def test_a_slow_melt_cools_along_the_strip_at_the_nusselt_number_of_a_slit():
    melt = Melt(eta_0=1, a_1=1, a_2=0)
    filling = filled(plate((LENGTH, WIDTH), (150, 3)), FILM, melt=melt, fill_time=100.0)
    x, excess = filling.cavity.centers[:, 0], filling.temperature[:, 0] - 313.15
    developed = (x > 10) & (x < 30)
    diffusivity = 1e6 * melt.conductivity / (melt.density * melt.specific_heat)
    decay = 7.541 * diffusivity / THICKNESS**2 / (LENGTH / 100)
    slope = np.polyfit(x[developed], np.log(excess[developed]), 1)[0]
    assert -slope == pytest.approx(decay, rel=0.05)


def test_at_the_pressure_limit_the_shot_is_short():
    limit = 0.6 * gradient(LENGTH * THICKNESS, 1) * LENGTH
    filling = filled(strip(), FILM, melt=power_law(1), pressure_limit=limit)
    assert filling.is_short and filling.filled == pytest.approx(0.6, abs=0.02)


def test_a_region_without_a_gate_and_a_gate_off_the_part_are_named():
    one = plate((10, 10), (4, 4))
    points = np.vstack([one.points, one.points + np.array([20, 0, 0])])
    triangles = np.vstack([one.triangles, one.triangles + len(one.points)])
    two = Midsurface(points, triangles, np.tile(one.thickness, 2))
    with pytest.raises(InputError, match=r"no gate reaches 50.0% of the part, such as \(2"):
        Filling(two, Process((Gate((5, 5, 0)),), fill_time=1))
    with pytest.raises(InputError, match="gate 2 lies 30"):
        Filling(two, Process((Gate((5, 5, 0)), Gate((25, 5, 30))), fill_time=1))
    assert not filled(two, [Gate((5, 5, 0)), Gate((21, 1, 0))]).is_short
