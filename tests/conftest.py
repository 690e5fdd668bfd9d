import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

# Before NumPy loads: the workers of xdist have one core each.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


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
