from pathlib import Path

import meshio
import pytest

from tests.cases import NETWORK
from tests.decks import write_field


@pytest.fixture
def mapped(command):
    def run(text, *options, field=None, status=0):
        Path("job.inp").write_text(text)
        field = field or write_field("field.vtu")
        ended = command("map", field, "job.inp", "--network", NETWORK, "-o", "mapped.inp", *options)
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else Path("mapped.inp").read_text()

    return run


@pytest.fixture
def solved(command):
    def run(text, *options, status=0):
        Path("solved.inp").write_text(text)
        ended = command("solve", "solved.inp", "-o", "out.vtu", *options)
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else meshio.read("out.vtu")

    return run
