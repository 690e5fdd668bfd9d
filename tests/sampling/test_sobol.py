import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from fedmn.sampling.held_out import is_held_out
from fedmn.sampling.sobol import focused_phases, phases_at, sample_strain, sobol_points


def test_each_cell_covers_every_coordinate_with_points_of_its_own():
    blocks = [sobol_points(0, cell, 32) for cell in range(4)]
    for block in blocks:
        assert (np.arange(32) == np.sort((32 * block).astype(int), axis=0).T).all()
    assert len(np.unique(np.vstack(blocks), axis=0)) == 128


def test_more_samples_extend_a_block():
    assert_array_equal(sobol_points(0, 3, 200)[:50], sobol_points(0, 3, 50))


def test_phases_span_the_papers_range_with_isotropic_directions():
    matrices, fibers = zip(
        *(phases_at(point, 3) for point in sobol_points(0, 0, 1024)), strict=True
    )
    moduli = [(m.bulk, m.shear, f.shear) for m, f in zip(matrices, fibers, strict=True)]
    exponents = np.log10(moduli) - 3
    assert_allclose(np.quantile(exponents, [0, 0.5, 1], axis=0).T, [[-3, 0, 3]] * 3, atol=0.01)
    assert {fiber.bulk for fiber in fibers} == {1000}
    n = np.array([matrix.direction for matrix in matrices])
    assert_allclose(np.linalg.norm(n, axis=1), 1)
    assert_allclose(n[:, :3].sum(axis=1), 0, atol=1e-14)
    assert_allclose(np.linalg.eigvalsh(n.T @ n / 1024)[1:], 0.2, atol=0.02)
    assert min(np.linalg.eigvalsh(matrix.matrix())[0] for matrix in matrices) > 0


def test_the_angle_at_which_the_paper_divides_by_zero_is_fine():
    direction = phases_at(np.array([0.5, 0.5, 0.5, 0.5, 3 / 8, 0, 0, 0]), 3)[0].direction
    assert_allclose(direction, np.array([1, -1, 0, 0, 0, 0]) / np.sqrt(2), atol=1e-12)


def test_one_of_ten_samples_is_held_out():
    held_out = np.reshape([is_held_out(0, 2, number) for number in range(200)], (20, 10))
    assert (held_out.sum(axis=1) == 1).all()
    assert len(set(held_out.argmax(axis=1))) > 5


def test_focused_phases_surround_glass_and_carbon_in_polyamide():
    pairs = [focused_phases(0, cell, number) for cell in range(16) for number in range(8)]
    contrast = np.array([fiber.shear / matrix.shear for matrix, fiber in pairs])
    assert 5 < contrast.min() < 36 < 120 < contrast.max() < 2000


def test_plastic_samples_strain_past_yield_in_all_directions():
    strains = np.array([sample_strain(0, cell, n) for cell in range(16) for n in range(16)])
    norms = np.linalg.norm(strains, axis=1, keepdims=True)
    assert 0.015 <= norms.min() < norms.max() <= 0.05
    assert_allclose((strains / norms).T @ (strains / norms) / 256, np.eye(6) / 6, atol=0.03)
