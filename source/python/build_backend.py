"""What pip calls (PEP 517): CMake builds the package, and this packs it.

It needs nothing from a package index, so that pip also works on a cluster without a network. The
wheel holds polyfk's library, and uses this machine's deal.II and MPI. $POLYFK_CMAKE_OPTIONS is
passed on to CMake.
"""

import base64
import hashlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
VERSION = re.findall(r"project\(polyfk VERSION (\S+)",
                     (ROOT / "CMakeLists.txt").read_text("utf-8"))[0]
NAME = f"{PROJECT['name']}-{VERSION}"
SOURCES = ["CMakeLists.txt", "README.md", "doc", "include", "prm", "pyproject.toml", "source"]

# A compiler that has deal.II's headers in it needs up to this much.
BYTES_PER_JOB = 2.5e9


def metadata() -> str:
    fields = [("Metadata-Version", "2.2"), ("Name", PROJECT["name"]), ("Version", VERSION),
              ("Summary", PROJECT["description"]), ("Requires-Python", PROJECT["requires-python"]),
              *(("Requires-Dist", package) for package in PROJECT["dependencies"])]
    return "".join(f"{name}: {value}\n" for name, value in fields)


def n_jobs() -> int:
    free = re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())
    return max(1, min(len(os.sched_getaffinity(0)), int(1024 * int(free[0]) / BYTES_PER_JOB)))


def build_into(build: Path, stage: Path) -> None:
    if not shutil.which("cmake"):
        sys.exit("polyfk needs cmake and deal.II. On Debian, ./quickstart run installs them.")
    options = ["-DPOLYFK_BUILD_TESTS=OFF", "-DPOLYFK_BUILD_PYTHON=REQUIRED",
               f"-DPOLYFK_PYTHON={sys.executable}"]
    if shutil.which("ninja"):
        options += ["-G", "Ninja"]
    if shutil.which("ccache"):
        options += [f"-DCMAKE_CXX_COMPILER_LAUNCHER=env;CCACHE_BASEDIR={ROOT};"
                    "CCACHE_SLOPPINESS=pch_defines,time_macros;ccache"]
    options += shlex.split(os.environ.get("POLYFK_CMAKE_OPTIONS", ""))
    for arguments in (["-S", str(ROOT), "-B", str(build), *options],
                      ["--build", str(build), "-j", str(n_jobs()), "--target", "polyfk_python"],
                      ["--install", str(build), "--component", "wheel", "--prefix", str(stage)]):
        if subprocess.run(["cmake", *arguments], check=False).returncode != 0:
            sys.exit("polyfk could not be built. CMake's message above says why.")


def pack(stage: Path, wheel_directory: Path) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    files = {str(file.relative_to(stage)): file.read_bytes()
             for file in sorted(stage.rglob("*")) if file.is_file()}
    files[f"{NAME}.dist-info/METADATA"] = metadata().encode()
    files[f"{NAME}.dist-info/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: polyfk\nRoot-Is-Purelib: false\nTag: {tag}\n").encode()
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        record += f"{name},sha256={digest},{len(content)}\n"
    files[f"{NAME}.dist-info/RECORD"] = f"{record}{NAME}.dist-info/RECORD,,\n".encode()

    wheel = wheel_directory / f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    # Beside build/, the compiler's commands are those of ./quickstart, which ccache may know.
    place = ROOT if os.access(ROOT, os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="build-", dir=place) as build:
        build_into(Path(build), Path(build, "stage"))
        return pack(Path(build, "stage"), Path(wheel_directory))


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: object = None) -> str:
    """With this, pip looks for the dependencies before the long build."""
    folder = Path(metadata_directory, f"{NAME}.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text(metadata(), "utf-8")
    return folder.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    def without_products(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        is_product = re.search(r"/(__pycache__|step-\d+/(build|output))$", entry.name)
        return None if is_product else entry

    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{NAME}/{name}", filter=without_products)
        entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        entry.size = len(content := metadata().encode())
        archive.addfile(entry, io.BytesIO(content))
    return f"{NAME}.tar.gz"
