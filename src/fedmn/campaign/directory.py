"""A campaign's directory: what it must be like, whose settings it has, and if it is in use."""

import json
import os
import re
import socket
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from fedmn.campaign.config import Config, load_config
from fedmn.campaign.paths.campaign import Paths
from fedmn.errors import InputError
from fedmn.formats.store.files import check_writable, write_text
from fedmn.formats.text.decoding import read_text

CONFIG_FILE, ARCHIVE_FILE, HOST_FILE = Path("campaign.yaml"), Path("archive.json"), ".fedmn/host"
_HEADER = (
    "# All settings of a campaign. Rerun it with: fedmn run --config campaign.yaml --out DIR\n"
)


def write_config(path: Path, config: Config, **overrides: object) -> None:
    data = json.loads(json.dumps(config.data() | overrides))
    write_text(path, _HEADER + yaml.safe_dump(data, sort_keys=False, default_flow_style=None))


def check_directory(directory: Path, on_cluster: bool = False) -> None:
    # Snakemake hands the path to a shell, and its SLURM executor does so without quotes.
    allowed, file = "./+@=,:-" + " " * (not on_cluster), directory / CONFIG_FILE
    remedy = "choose another directory with --out"
    if found := re.search(f"[^\\w{re.escape(allowed)}]", str(directory)):
        where = " on SLURM" * on_cluster
        raise InputError(
            f"{directory}: a campaign's path cannot contain {found[0]!r}{where}; {remedy}"
        )
    if (directory / ARCHIVE_FILE).exists():
        raise InputError(
            f"{directory}: is an archive; go on from it with --config {file}, and {remedy}"
        )
    check_writable(file)
    is_ours = any((directory / name).exists() for name in (HOST_FILE, ".fedmn/lock"))
    if file.exists() and not is_ours and not read_text(file).startswith(_HEADER):
        raise InputError(
            f"{file}: would be overwritten by the resolved settings; rename it, or {remedy}"
        )


def outdated(paths: Paths, directory: Path) -> list[str]:
    """The files in networks/, umat/ and report/ that the directory's earlier settings made."""
    earlier = dict.fromkeys(paths.published, "")
    with suppress(InputError):
        earlier |= Paths(load_config(directory / CONFIG_FILE)).published
    return [file for file, key in earlier.items() if paths.published.get(file) != key]


def snakemakes_locks(directory: Path) -> list[Path]:
    return list(directory.glob(".snakemake/locks/*.lock"))


def is_running(directory: Path) -> bool:
    """Whether Snakemake's lock is there, and no sign that its process has ended."""
    if not (locks := snakemakes_locks(directory)):
        return False
    with suppress(OSError):  # we cannot see the processes of another machine or user
        is_foreign = locks[0].stat().st_uid != os.getuid() != 0
        if is_foreign or (directory / HOST_FILE).read_text() != socket.gethostname():
            return True
    return any(
        found.info["cwd"] == str(directory.resolve())
        and any(Path(word).name == "snakemake" for word in (found.info["cmdline"] or [])[:4])
        for found in psutil.process_iter(["cwd", "cmdline"])
    )
