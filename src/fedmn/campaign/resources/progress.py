"""How far a campaign is, read from its directory by any process."""

from contextlib import suppress
from pathlib import Path

from fedmn.campaign.archive import Archive
from fedmn.campaign.paths.campaign import Paths
from fedmn.campaign.paths.folders import BATCHED, STAGES, checkpoint_of, numbers_in, stage_of
from fedmn.errors import InputError
from fedmn.formats.store.hdf5 import opening


def job_progress(
    paths: Paths, files: list[str], directory: Path, archive: Archive | None = None
) -> dict[str, tuple[int, int]]:
    """The units done and their total, for the job of each file."""
    counts = {}
    for file in files:
        stage, own, done = stage_of(file), paths.settings[paths.key(file)], 0
        total = len(numbers_in(file)) if stage in BATCHED else 1
        if stage in ("train", "fit"):
            recipe = own.get("tuning") or own.get("gauss_newton") or own["training"]
            total = getattr(recipe, "epochs", 0) or recipe.iterations
        if (directory / file).exists():
            done = total
        elif file.endswith(".h5"):
            with suppress(InputError), opening(checkpoint_of(directory / file)) as state:
                done = len(state[{"train": "history", "fit": "losses"}.get(stage, "number")])
        counts[file] = max(done, round(archive.share(file) * total) if archive else 0), total
    # A cell on which nothing is left to solve is not missed: an archive has none.
    unfinished = [f for f, (done, total) in counts.items() if done < total]
    wanted = {paths.material.cell_of(file) for file in unfinished if stage_of(file) in BATCHED}
    return counts | {f: (1, 1) for f in files if stage_of(f) == "pack" and f not in wanted}


def stage_progress(paths: Paths, files: list[str], directory: Path) -> dict[str, tuple[int, int]]:
    """The same for each folder, in the order of the stages."""
    jobs, counts = job_progress(paths, files, directory), {}
    for folder in STAGES:
        if own := [count for file, count in jobs.items() if file.startswith(f"{folder}/")]:
            counts[folder] = sum(done for done, _ in own), sum(total for _, total in own)
    return counts
