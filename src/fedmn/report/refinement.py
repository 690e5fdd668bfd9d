"""The refined network beside the full field of the new cells."""

import numpy as np
from matplotlib.figure import Figure

from fedmn.mechanics.loadpath import CHECK_PATHS
from fedmn.mechanics.mandel import COMPONENTS, SCALE
from fedmn.network.curves import Curves
from fedmn.network.model import Network
from fedmn.network.validation import predict
from fedmn.report.canvas import panels


def check_figure(network: Network, curves: Curves) -> Figure:
    predicted = predict(network, curves.orientation, curves.strain)
    figure, axes = panels(len(curves), len(CHECK_PATHS), 2.3)
    for row, ax in enumerate(axes):
        exact, found = (np.vstack([[0] * 6, s[row] / SCALE]) for s in (curves.stress, predicted))
        for k, name in enumerate(COMPONENTS):
            ax.plot(exact[:, k], "o", color=f"C{k}", ms=2.5)
            ax.plot(found[:, k], color=f"C{k}", lw=1.1, label=f"σ{name}")
        first, second = curves.orientation[row]
        title = f"λ = ({first:.2f}, {second:.2f}), {CHECK_PATHS[curves.number[row]]}"
        ax.set(title=title, xlabel="step", ylabel="σ in MPa")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure
