"""Each finished job leaves a receipt: its key, and a digest of each file that it wrote."""

from collections.abc import Iterable
from hashlib import file_digest
from pathlib import Path

from fedmn.campaign.jobs import Job
from fedmn.campaign.plan import Plan
from fedmn.errors import InputError
from fedmn.formats.store.json_file import read_json, write_json

_FOLDER = Path(".fedmn/receipts")
_UNKEYED = ("networks", "umat", "report")  # their paths stay the same when the settings change


def write_receipt(job: Job, files: Iterable[Path]) -> None:
    digests = {str(path): _digest(path) for path in files}
    write_json(_FOLDER / f"{job.name}.json", "receipt", 1, {"key": job.key, "files": digests})


def is_finished(directory: Path, job: Job) -> bool:
    return (directory / job.output).exists() and _receipt(directory, job.name)[0] == job.key


def clear_outdated(plan: Plan) -> list[Path]:
    """Remove outputs that are not what this plan would make, in the current directory.

    Files that have changed since they were written are kept as `.bak`, and returned.
    """
    earlier = [path for folder in _UNKEYED for path in (_FOLDER / folder).glob("*.json")]
    names = {str(path.relative_to(_FOLDER).with_suffix("")) for path in earlier} | set(plan.jobs)
    changed = []
    for name in sorted(names):
        job, (key, digests) = plan.jobs.get(name), _receipt(Path(), name)
        files = [Path(file) for file in {*digests, *([job.output] if job else [])}]
        intact = [
            path for path in files if path.is_file() and _digest(path) == digests.get(str(path))
        ]
        if job and key == job.key and intact == files:
            continue
        for path in filter(Path.is_file, files):
            if path in intact:
                path.unlink()
            else:
                changed.append(path)
                path.replace(f"{path}.bak")
        (_FOLDER / f"{name}.json").unlink(missing_ok=True)
    return changed


def _receipt(directory: Path, name: str) -> tuple[str | None, dict[str, str]]:
    try:
        receipt = read_json(directory / _FOLDER / f"{name}.json", "receipt", 1)
    except InputError:
        return None, {}
    inside = {k: v for k, v in receipt["files"].items() if k[0] != "/" and ".." not in k}
    return receipt["key"], inside


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
