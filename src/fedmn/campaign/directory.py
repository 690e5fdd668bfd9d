"""Checking a campaign before it starts, and taking possession of its directory."""

import re
import shutil
from pathlib import Path
from typing import TextIO

from fedmn.campaign.archive import INDEX_FILE, Archive
from fedmn.campaign.job import CONFIG_FILE, CONFIG_HEADER, FAILURES, write_config
from fedmn.campaign.plan import Plan
from fedmn.campaign.provenance import record_start
from fedmn.campaign.receipts import clear_outdated
from fedmn.errors import InputError
from fedmn.formats.store.files import check_writable
from fedmn.formats.store.locks import lock
from fedmn.formats.text.decoding import read_text
from fedmn.microstructure.packing import require_packable
from fedmn.orientation.grids import grid

_LOCK = Path(".fedmn/lock")


def check_campaign(plan: Plan, directory: Path, on_cluster: bool) -> None:
    """Refuse what would fail later."""
    # Snakemake hands the path to a shell, and its SLURM executor does so without quotes.
    allowed = "./+@=,:-" + " " * (not on_cluster)
    if found := re.search(f"[^\\w{re.escape(allowed)}]", str(directory.absolute())):
        raise InputError(
            f"{directory.absolute()}: a campaign's path cannot contain {found[0]!r}"
            f"{' on SLURM' * on_cluster}; choose another directory with --out"
        )
    if (directory / INDEX_FILE).exists():
        raise InputError(
            f"{directory}: is an archive; go on from it with --config {directory / CONFIG_FILE}, "
            "and choose another directory with --out"
        )
    if plan.config.archive:
        Archive(Path(plan.config.archive))
    check_writable(file := directory / CONFIG_FILE)
    if (
        file.exists()
        and not (directory / _LOCK).exists()
        and not read_text(file).startswith(CONFIG_HEADER)
    ):
        raise InputError(
            f"{file}: would be overwritten by the resolved settings; rename it, "
            "or choose another directory with --out"
        )
    if plan.config.component:
        plan.config.component.require_files()
    for cell in range(len(plan.shown_cells)):  # the isotropic corner jams first
        require_packable(plan.config.cell, grid("D4")[cell])


def is_running(directory: Path) -> bool:
    if not (directory / _LOCK).exists():
        return False
    held = lock(directory / _LOCK, wait=False)
    if held:
        held.close()
    return held is None


def require_idle(directory: Path) -> None:
    if is_running(directory):
        raise _busy(directory)


def _busy(directory: Path) -> InputError:
    return InputError(f"{directory}: is locked by a running campaign; wait for it, or use --out")


def take_over(plan: Plan) -> tuple[TextIO, list[Path]]:
    """Lock the current directory, and clear away what is outdated or was left by a killed run.

    Returns the lock, and the files that were found changed.
    """
    held = lock(_LOCK, wait=False)
    if held is None:
        raise _busy(Path.cwd())
    # Outputs appear whole, so Snakemake's marks of unfinished ones mean nothing.
    for folder in (".snakemake/locks", ".snakemake/incomplete"):
        for path in Path(folder).glob("*"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    shutil.rmtree(FAILURES, ignore_errors=True)
    changed = clear_outdated(plan)
    write_config(CONFIG_FILE, plan.config)
    if plan.config.archive:
        Archive(Path(plan.config.archive)).restore(plan)
    record_start(plan.config)
    return held, changed
