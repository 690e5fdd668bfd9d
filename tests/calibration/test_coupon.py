"""Virtual coupons against closed forms, laminate theory and load paths."""

import numpy as np
import pytest

from fedmn import (
    InputError,
    Layers,
    LoadPath,
    MaterialPoints,
    follow_path,
    make_material,
    to_mandel,
    virtual_coupon,
)
from fedmn.calibration.coupon import Coupons

GLASS = {"law": "elastic", "E": 72000, "nu": 0.22}
SKIN = np.array([[0.84, 0.05, 0.01], [0.05, 0.14, 0], [0.01, 0, 0.02]])
CORE = np.array([[0.3, -0.1, 0], [-0.1, 0.62, 0.03], [0, 0.03, 0.08]])
PLATE = Layers(np.array([SKIN, CORE, SKIN]), np.array([0.8, 0.4, 0.8]))
IN_PLANE = np.ix_([0, 1, 3], [0, 1, 3])


def along(degrees):
    axis = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])
    return to_mandel(np.outer(axis, axis))


@pytest.mark.parametrize("angle", [0, 30, -30, 90])
def test_layers_have_the_modulus_and_the_expansion_of_laminate_theory(network, angle):
    matrix = {"law": "elastic", "E": 2300, "nu": 0.4, "expansion": 1e-4}
    material = make_material(matrix=matrix, fiber=GLASS | {"expansion": 5e-6})
    points = MaterialPoints(network, PLATE.tensors, material)
    reduced = np.array([np.linalg.inv(np.linalg.inv(c)[IN_PLANE]) for c in points.stiffness()])
    compliance = np.linalg.inv(np.average(reduced, axis=0, weights=PLATE.thickness))
    forces = np.einsum("lij,lj->li", reduced, points.expansion()[:, [0, 1, 3]])
    load = along(angle)[[0, 1, 3]]

    test = virtual_coupon(material, angle, orientation=PLATE, network=network)
    assert test.modulus == pytest.approx(1 / (load @ compliance @ load), rel=1e-6)
    expected = load @ compliance @ np.average(forces, axis=0, weights=PLATE.thickness)
    assert Coupons(network, material, PLATE, [angle]).expansion() == pytest.approx([expected])


def test_a_yielding_coupon_is_a_path_of_uniaxial_stress_off_the_axes(network):
    test = virtual_coupon(network.material, 35, orientation=SKIN, strain=0.03, network=network)
    path = LoadPath(np.outer(test.stress[1:], along(35)), (True,) * 6)
    strain, _ = follow_path(network, path, orientation=SKIN)
    assert strain @ along(35) == pytest.approx(test.strain[1:], rel=1e-4)


@pytest.mark.filterwarnings("ignore::fedmn.ExtrapolationWarning")
def test_one_polymer_in_both_phases_flows_at_its_rate_temperature_and_pressure(network):
    law = {"law": "polymer", "E": 3000, "nu": 0.4}
    law["hardening"] = {"kind": "linear", "sigma_0": {23: 40, 80: 20}, "k": 0}

    def last_stress(extra, **conditions):
        material = make_material(matrix=law | extra, fiber=law | extra)
        test = virtual_coupon(material, 20, orientation=PLATE, network=network, **conditions)
        return test.stress[-1]

    viscous = {"overstress": {"stress": 10, "exponent": 4}}
    assert last_stress(viscous, rate=16, temperature=80) == pytest.approx(20 + 10 * 2, rel=1e-3)
    assert last_stress({"compression_ratio": 1.3}, strain=-0.05) == pytest.approx(-52, rel=1e-3)


def test_a_coupon_breaks_where_its_fibers_reach_their_stress_and_goes_on(network):
    material = make_material(matrix=GLASS, fiber=GLASS, failure={"fiber_stress": 1000})
    test = virtual_coupon(material, 60, orientation=PLATE, network=network)
    assert test.at_break == pytest.approx((1000 / 72000, 1000))
    assert test.strain[-1] == 0.05


def test_a_shift_of_the_alignment_keeps_each_tensor_valid():
    moved = PLATE.aligned(0.8).tensors
    ratios = [tensors[:, 0, 0] / tensors[:, 1, 1] for tensors in (moved, PLATE.tensors)]
    assert np.log(ratios[0] / ratios[1]) == pytest.approx(0.8)
    assert np.trace(moved, axis1=1, axis2=2) == pytest.approx(1)
    assert moved[:, 2, 2] == pytest.approx(PLATE.tensors[:, 2, 2])


@pytest.mark.parametrize(
    ("conditions", "message"),
    [({"strain": 5}, "0.05 for 5 %"), ({"rate": 0}, "rate"), ({"temperature": -300}, "above")],
)
def test_impossible_conditions_are_refused(network, conditions, message):
    with pytest.raises(InputError, match=message):
        virtual_coupon(network.material, 0, orientation=(0.7, 0.2), network=network, **conditions)
