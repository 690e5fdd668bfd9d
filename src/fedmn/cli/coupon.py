"""`fedmn coupon`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fedmn.errors import InputError

OwnNetwork = Annotated[
    Path | None, Option("--network", help="A network of your own. Default: the shipped one.")
]


def coupon(
    compound: Annotated[
        str, Argument(metavar="COMPOUND.yaml", help="A material file, or a name such as PA66-GF35.")
    ],
    angle: Annotated[float, Option(metavar="DEG", help="From the flow, x, to the load.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="OUT.csv", help="Nominal strain and stress.")
    ],
    strain: Annotated[float, Option(help="Where the test ends. Negative in compression.")] = 0.05,
    rate: Annotated[float, Option(help="The strain rate, in 1/s.")] = 1e-3,
    temperature: Annotated[float, Option(help="In °C.")] = 23.0,
    orientation: Annotated[
        tuple[float, float] | None,
        Option(metavar="L1 L2", help="Along x and y. Default: that of the compound's calibration."),
    ] = None,
    layers: Annotated[
        Path | None, Option(metavar="FILE", help="An orientation table with a column `thickness`.")
    ] = None,
    network: OwnNetwork = None,
) -> None:
    """A virtual tensile or compression test of a compound."""
    from fedmn.calibration.layers import as_layers
    from fedmn.cli.progress import notify
    from fedmn.formats.coupon.layers import read_layers, recorded_layers
    from fedmn.formats.coupon.starting import read_compound, starting_notice
    from fedmn.formats.network import read_network
    from fedmn.formats.store.files import check_writable
    from fedmn.formats.text.csv_table import write_table
    from fedmn.process.calibration import virtual_coupon

    if orientation and layers:
        raise InputError("give --orientation or --layers, and not both")
    material = read_compound(compound)
    check_writable(output, inputs=[Path(compound), layers, network])
    given = read_layers(layers) if layers else as_layers(orientation) if orientation else None
    notify(filter(None, [starting_notice(material)]))
    if given and (own := recorded_layers(material)) and abs(own.mean - given.mean).max() > 0.01:
        notify([f"the coupons that {compound} was fitted to had a11 = {own.mean[0, 0]:.3f}"])
    test = virtual_coupon(
        material,
        angle,
        orientation=given,
        strain=strain,
        rate=rate,
        temperature=temperature,
        network=read_network(network) if network else None,
    )
    write_table(output, ["strain", "stress"], zip(test.strain, test.stress, strict=True))
    print(
        f"{output}: modulus {test.modulus:.0f} MPa; "
        f"{test.stress[-1]:.4g} MPa at {100 * strain:g} % strain"
    )
    if test.at_break:
        print(f"it breaks at {test.at_break[1]:.4g} MPa and {100 * test.at_break[0]:.3g} % strain")
    elif test.failure is not None:
        print(f"it does not break; its utilization reaches {test.failure.max():.2f}")
