"""The time and memory that a refusal takes, just past each documented limit and under caps."""

import os
import resource
import subprocess
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import FEDMN
from tests.limits import CAP, CASES, text

SECONDS = 60


def long_deck(files: int) -> tuple[str, str]:
    with Path("nodes.inp").open("w") as file:
        for _ in range(50 // files):
            file.write("1,0,0,0\n" * 1_000_000)
    return text("a.inp", "*NODE\n" + "*INCLUDE, INPUT=nodes.inp\n" * files)


def late_number() -> tuple[str, str]:
    nodes = "".join(f"{number}, 0, 0, 0\n" for number in (*range(1, 500_000), 2**31))
    return text("a.inp", "*NODE\n" + nodes)


# These take too long to write for a test.
LARGE = {
    "50000000 lines, in one file": lambda: long_deck(1),
    "50000000 lines, in 50 includes": lambda: long_deck(50),
    "from 0 to 2147483647, after 500,000 nodes": late_number,
}


def cost(arguments: Sequence[str]) -> tuple[float, float, int, str]:
    """CPU seconds, peak bytes, exit status and message."""

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    with Path("message").open("w") as file:
        process = subprocess.Popen([*FEDMN, *arguments], stdout=file, stderr=file, preexec_fn=cap)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds, message = usage.ru_utime + usage.ru_stime, Path("message").read_text()
    return seconds, 1024.0 * usage.ru_maxrss, process.returncode, message


def run() -> float:
    with TemporaryDirectory() as folder, chdir(folder):
        baseline, memory, _, _ = cost(text("a.yaml", "preset: test"))
    print(f"{baseline:5.1f} s {memory / 1e9:5.2f} GB  a small valid file")
    slowest = 0.0
    for words, prepare in (CASES | LARGE).items():
        with TemporaryDirectory() as folder, chdir(folder):
            seconds, memory, status, message = cost(prepare())
        named = status == 2 and words.partition(", ")[0] in message
        fault = "" if named else f"  NOT NAMED, status {status}: {message.strip()[-200:]}"
        print(f"{seconds:5.1f} s {memory / 1e9:5.2f} GB  {words}{fault}", flush=True)
        slowest = max(slowest, seconds)
    print("The ratio is the slowest refusal's time over that of the small valid file.")
    return slowest / baseline
