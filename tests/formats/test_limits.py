"""Past each limit that the docs state, the refusal is clear and needs little memory."""

import resource

import pytest

from tests.cases import fedmn
from tests.limits import CAP, CASES


@pytest.mark.parametrize(("words", "prepare"), CASES.items(), ids=CASES)
def test_a_limit_is_named(words, prepare, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ended = fedmn(*prepare(), preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)))
    assert ended.returncode == 2 and words in ended.stderr, ended.stderr
