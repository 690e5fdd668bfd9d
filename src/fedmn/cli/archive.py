"""`fedmn archive`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def archive(
    campaign: Annotated[Path, Argument(metavar="CAMPAIGN", help="A campaign's directory.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")
    ],
) -> None:
    """A campaign's solves and networks in a compact folder, for others to go on from."""
    from fedmn.campaign.archive import write_archive
    from fedmn.campaign.config import load_config
    from fedmn.campaign.directory import CONFIG_FILE
    from fedmn.campaign.paths.campaign import Paths

    print(*write_archive(Paths(load_config(campaign / CONFIG_FILE)), campaign, output), sep="\n")
