"""What building CalculiX needs: its source, a Fortran compiler, and four libraries.

On Debian and its kin, what is missing is fetched by apt and unpacked into the cache, without root.
"""

import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from fedmn.errors import InputError

SOURCE_VARIABLE = "FEDMN_CALCULIX_SOURCE"

_LIBRARIES = {
    "spooles": "libspooles-dev",
    "arpack": "libarpack2-dev",
    "lapack": "liblapack-dev",
    "blas": "libblas-dev",
}
_ELSEWHERE = (
    "install g++, gfortran, SPOOLES, ARPACK and LAPACK with their headers, and set "
    f"{SOURCE_VARIABLE} to the source of CalculiX 2.20"
)


@dataclass(frozen=True)
class Tools:
    fortran: str
    headers: Path
    """Those of SPOOLES."""
    libraries: list[str]
    """The linker's arguments."""


def call(command: Sequence[str | Path], folder: Path, purpose: str) -> str:
    """Its output. `purpose` completes "CalculiX cannot be built: it failed to"."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        said = " ".join(done.stderr.strip().splitlines()[-3:])
        raise InputError(f"CalculiX cannot be built: {command[0]} failed to {purpose}: {said}")
    return done.stdout


def find_tools(cache: Path, compiles_fortran: bool) -> Tools:
    """Fetches what the machine lacks. A library that is built already needs no Fortran compiler."""
    if not (shutil.which("g++") and shutil.which("gcc")):
        raise InputError("CalculiX is built with gcc and g++, which are missing; install them")
    root = cache / "packages"
    missing = [package for name, package in _LIBRARIES.items() if not _library(name, root)]
    major = call(["gcc", "-dumpversion"], cache, "tell its version").strip().partition(".")[0]
    if not _library("gfortran", root):
        missing.append(f"libgfortran-{major}-dev")
    if compiles_fortran and not _fortran(root):
        machine = call(["gcc", "-dumpmachine"], cache, "tell its machine").strip()
        # From GCC 14 on, the compiler itself is in a package that is named for the machine.
        missing += [f"gfortran-{major}" + f"-{machine.replace('_', '-')}" * (int(major) > 13)]
    if missing:
        unpack(missing, root)
    libraries = [_library(name, root) for name in (*_LIBRARIES, "gfortran")]
    folders = [Path(top) / "usr/include/spooles" for top in ("/", root)]
    headers = next(
        (each for each in (*folders, Path("/usr/local/include/spooles")) if each.is_dir()), None
    )
    if not all(libraries) or (compiles_fortran and not (headers and _fortran(root))):
        raise InputError(f"CalculiX cannot be built here; {_ELSEWHERE}")
    extra = ["-lquadmath"] * bool(_library("quadmath", root))
    return Tools(_fortran(root) or "", headers or root, [*map(str, libraries), *extra, "-pthread"])


def unpack(packages: Sequence[str], root: Path) -> None:
    """Debian's packages, into a folder of ours."""
    root.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=root.parent) as name:
        apt, folder = _own_apt(Path(name), "deb"), Path(name)
        call([*apt, "download", *packages], folder, f"fetch {', '.join(packages)}")
        for package in folder.glob("*.deb"):
            call(["dpkg-deb", "--extract", package, root], folder, f"unpack {package.name}")


def find_source(folder: Path) -> Path:
    """The folder with CalculiX's source files. What has to be fetched goes into `folder`."""
    if given := os.environ.get(SOURCE_VARIABLE):
        archives = [Path(given)] * Path(given).is_file()
    else:
        command = [*_own_apt(folder, "deb-src"), "source", "--download-only", "calculix-ccx"]
        call(command, folder, "fetch its source")
        archives = list(folder.glob("*.orig.tar.*"))
    for archive in archives:
        call(["tar", "--extract", "--file", archive.absolute()], folder, "unpack its source")
    top = Path(given).absolute() if given and not archives else folder
    if not (found := next(top.rglob("Makefile.inc"), None)):
        raise InputError(f"{given or 'the package calculix-ccx'}: is not the source of CalculiX")
    return found.parent


def _own_apt(folder: Path, kind: str) -> list[str]:
    """apt-get with lists of its own, which need no root and leave the system's as they are."""
    if not shutil.which("apt-get"):
        raise InputError(f"CalculiX is fetched by apt, which this machine lacks; {_ELSEWHERE}")
    (folder / "lists" / "partial").mkdir(parents=True)
    (folder / "parts").mkdir()
    form = f"{kind} $(REPO_URI) $(RELEASE) $(COMPONENT)"
    query = [
        "apt-get",
        "indextargets",
        "--no-release-info",
        "--format",
        form,
        "Created-By: Packages",
    ]
    sources = dict.fromkeys(call(query, folder, "list its sources").splitlines())
    (folder / "sources.list").write_text("\n".join(sources) + "\n")
    settings = {
        "Dir::Etc::SourceList": folder / "sources.list",
        "Dir::Etc::SourceParts": folder / "parts",
        "Dir::State::Lists": folder / "lists",
        "Dir::Cache": folder,
        "Acquire::Languages": "none",
    }
    apt = ["apt-get", *(f"-o{key}={value}" for key, value in settings.items())]
    # One unrelated source may be out of reach.
    subprocess.run([*apt, "update"], cwd=folder, capture_output=True)
    return apt


def _library(name: str, root: Path) -> Path | None:
    """The machine's own, or else a static one of ours."""
    for file in (f"lib{name}.so", f"lib{name}.a"):
        asked = subprocess.run(["g++", f"-print-file-name={file}"], capture_output=True, text=True)
        if (found := Path(asked.stdout.strip())).is_absolute() and found.exists():
            return found
    return next((path for path in root.rglob(f"lib{name}.a") if path.exists()), None)


def _fortran(root: Path) -> str | None:
    own = (str(path) for path in root.glob("usr/bin/*gfortran-*") if path.exists())
    return shutil.which("gfortran") or next(own, None)
