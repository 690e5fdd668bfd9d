"""The figures that Gajek, Schneider and Böhlke report, to stand beside ours."""

_COLUMNS = ("train_mean", "train_max", "val_mean", "val_max", "active_weights")
_PERCENT = {
    "D4-linear": (0.462, 1.236, 0.669, 7.088, 71),
    "D4-trilinear": (0.413, 1.016, 0.572, 3.960, 73),
    "D4-quadratic": (0.431, 1.054, 0.563, 2.948, 71),
    "D10-linear": (0.638, 1.610, 0.982, 11.982, 70),
    "D10-trilinear": (0.587, 1.266, 0.698, 4.933, 70),
    "D10-quadratic": (0.541, 1.127, 0.665, 2.969, 68),
    "D31-linear": (0.730, 2.173, 0.783, 3.935, 67),
    "D31-trilinear": (0.700, 1.928, 0.879, 6.018, 65),
    "D31-quadratic": (0.620, 1.361, 0.841, 7.051, 68),
}

ERRORS = {
    name: {column: value / 100 for column, value in zip(_COLUMNS, row, strict=True)}
    for name, row in _PERCENT.items()
}
ERRORS["D31-linear"]["eta_max"] = 0.055

SAMPLING_THREADS = 96
SAMPLING = {"D4": (800, 21.48), "D10": (1000, 27.02), "D31": (1550, 42.43)}
"""Samples and wall hours, at 256³ voxels."""

TRAINING_THREADS = 4
TRAINING_HOURS = dict(
    zip(_PERCENT, (2.43, 2.58, 2.50, 3.18, 3.30, 3.18, 4.60, 4.60, 4.62), strict=True)
)

FFT_STEP_SECONDS = 242.69
"""Of one inelastic step on one thread."""

COMPONENT_THREADS = 96
ARMS = [
    (63_580, 308_987, 9, 9),
    (121_416, 572_688, 15, 15),
    (247_444, 1_134_597, 32, 33),
    (488_689, 2_194_091, 63, 62),
    (1_005_862, 4_418_695, 165, 133),
]
"""Elements, unknowns, minutes and GB."""
FRAME = 2_093_422, 9_378_683, 267, 252
DEFLECTIONS = {"isotropic": 6.13, "mapped": 3.99}
