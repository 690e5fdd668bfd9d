"""Pictures of measured curves, and of a compound that was fitted to them."""

from pathlib import Path

from matplotlib import rc_context

from fedmn.calibration.curve import CreepCurve
from fedmn.errors import InputError
from fedmn.formats.coupon.tester import Reading
from fedmn.report.canvas import BLUE, ORANGE, STYLE, panels

_STRAIN, _STRESS = "strain, %", "stress, MPa"


def save_readings(readings: list[Reading], path: Path) -> None:
    """Each record in gray with the curve that was made of it: whole, and at its start."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("--plot: the file must end in .png, .svg or .pdf")
    with rc_context(STYLE):
        figure, (whole, start) = panels(2, height=3.4)
        for reading in readings:
            if isinstance(curve := reading.curve, CreepCurve):
                for ax, scale in ((whole, "linear"), (start, "log")):
                    ax.plot(curve.time / 3600, 100 * curve.strain, color=BLUE)
                    ax.set(xscale=scale, xlabel="time, h", ylabel=_STRAIN)
                continue
            strain, stress = curve.sign * 100 * curve.strain, curve.sign * curve.stress
            reach = 50 * curve.strength / curve.modulus
            for ax in (whole, start):
                ax.plot(*(abs(reading.recorded) * [100, 1]).T, color="0.75", lw=3, label="recorded")
                ax.plot(strain, stress, color=BLUE, lw=1.2, label="understood")
                ax.set(xlabel=_STRAIN, ylabel=_STRESS)
            peak = 100 * curve.strain_at_strength, curve.strength
            whole.plot(*peak, "o", color=ORANGE, label=f"strength {curve.strength:.4g} MPa")
            label = f"modulus {curve.modulus:.4g} MPa"
            start.plot([0, reach], [0, curve.strength / 2], "--", color=ORANGE, label=label)
            start.set(xlim=(0, 1.6 * reach), ylim=(0, 0.55 * curve.strength), title="its start")
            whole.set(title="tension" if curve.sign > 0 else "compression, in magnitudes")
            if reading is readings[0]:
                whole.legend(loc="lower center")
                start.legend(loc="lower right")
        figure.savefig(path, dpi=150)
