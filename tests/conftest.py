import os
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import settings

# Before NumPy loads: the workers of xdist have one core each.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The long ones first, so that the workers end together."""
    items.sort(key=lambda item: not item.get_closest_marker("system"))


@pytest.fixture(scope="session")
def network():
    from fedmn import read_network
    from tests.cases import NETWORK

    return read_network(NETWORK)


@pytest.fixture(scope="session")
def small_cell():
    from fedmn import pack_cell
    from tests.cases import SMALL

    return pack_cell((0.6, 0.3), SMALL)


@pytest.fixture(scope="session")
def ccx(network, tmp_path_factory):
    """A folder with a CalculiX that has this network as its UMAT."""
    from tests.system.calculix import link

    return link(network, tmp_path_factory.mktemp("calculix"))


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs `fedmn` in this process, in an empty directory."""
    from fedmn.cli.main import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["fedmn", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(returncode=ended.value.code or 0, stdout=out, stderr=err)

    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, worker_id):
    """A finished campaign of the `test` preset, which all workers share and none may change."""
    from fedmn.formats.store.locks import lock
    from tests.campaigns import ON_RANKS, run

    base = tmp_path_factory.getbasetemp()
    directory = (base if worker_id == "master" else base.parent) / "undisturbed"
    with lock(directory.with_suffix(".lock"), wait=True):
        if not (directory / "report" / "index.html").exists():
            run(directory, **ON_RANKS)
    return directory


@pytest.fixture
def finished(undisturbed, tmp_path):
    """A copy of it, without its logs."""
    return shutil.copytree(
        undisturbed, tmp_path / "campaign", ignore=shutil.ignore_patterns("logs")
    )
