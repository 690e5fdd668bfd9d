"""Short jobs on one machine, as forks of a process that has loaded the solvers once.

Loading Numba and SciPy takes a job two seconds, which is as long as many of the demo's jobs work.
The process that Snakemake starts hands its command line and its streams to such a fork, and ends
with its status. Either ends when the other does. Only the standard library is imported up here.
"""

import atexit
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import NoReturn

_ADDRESS, _NAME_BYTES = "FEDMN_WARM", 32
_OF_TRAINING = "fedmn.network.training.tuner", "torch._dynamo"  # its optimizers load the latter


def start_server(script: str) -> None:
    """For the jobs of this process and its children, as long as it lives, unless they have one."""
    if _ADDRESS in os.environ:
        return
    address = f"{tempfile.mkdtemp(prefix='fedmn-')}/jobs"  # in a folder that only we can enter
    # Without a server, as where that path is too long for a socket, each job loads by itself.
    with suppress(OSError), socket.create_server(address, family=socket.AF_UNIX) as listener:
        command = [sys.executable, "-P", script, "--serve", str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
        atexit.register(server.communicate)
        os.environ[_ADDRESS] = address


def hand_over() -> None:
    """Exit with the status of a fork that has done this process's job; return if there is none."""
    stage = next(word for word in sys.argv[1:] if ":" in word).partition(":")[0]
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(os.environ[_ADDRESS])
            socket.send_fds(server, [f"{stage:{_NAME_BYTES}}".encode()], [1, 2])
            request = [sys.argv, dict(os.environ), str(Path.cwd())]
            server.sendall(json.dumps(request).encode() + b"\n")
            status = server.recv(1)
        except (KeyError, OSError):
            return
    sys.exit(status[0] if status else "error: the job's process was killed")


def serve(descriptor: int) -> NoReturn:
    """Fork for each job that comes to a listening socket, until standard input is closed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    import_module("fedmn.campaign.warmup").compile_kernels()
    with socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            client = listener.accept()[0]
            with suppress(Exception):  # the job will meet the same error, and report it
                stage = client.recv(_NAME_BYTES, socket.MSG_PEEK).decode().strip()
                for name in f"fedmn.campaign.stages.{stage}", *_OF_TRAINING * (stage == "training"):
                    import_module(name)
            if os.fork() == 0:
                listener.close()
                _take_over(client)
            client.close()
            while _reap(os.WNOHANG):
                pass
        shutil.rmtree(Path(listener.getsockname()).parent)
    while _reap(0):
        pass
    os._exit(0)


def _reap(options: int) -> bool:
    with suppress(ChildProcessError):
        return os.waitpid(-1, options)[0] > 0
    return False


def _take_over(client: socket.socket) -> NoReturn:
    for own, theirs in zip((1, 2), socket.recv_fds(client, _NAME_BYTES, 2)[1], strict=True):
        os.dup2(theirs, own)
    sys.argv[:], environment, directory = json.loads(client.makefile().readline())
    os.chdir(directory)
    os.environ.update(environment)
    Thread(target=lambda: client.recv(1) or os._exit(1), daemon=True).start()
    status = 0
    try:
        import_module("fedmn.campaign.job").run_job()
    except SystemExit as ended:
        status = ended.code if isinstance(ended.code, int) else 1
    sys.stdout.flush()
    client.send(bytes([status]))
    os._exit(status)
