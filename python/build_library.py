"""The step of `pip install` that compiles the Go library, and puts it in the package."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# As the markers of NVIDIA's wheels among the build's requirements, in pyproject.toml.
HAS_CUDA = sys.platform == "linux" and platform.machine() in ("x86_64", "aarch64")


def installed_file(wheel: str, path: str) -> Path:
    try:
        return Path(str(distribution(wheel).locate_file(path)))
    except PackageNotFoundError:
        sys.exit(f"building clrr needs {wheel}, as pyproject.toml says; install it, or let pip do so by leaving out --no-build-isolation")


def compile_library(root: str, library: Path) -> None:
    """The CUDA device needs no toolkit: only cuda.h to compile, and ptxas for the kernels' machine code."""
    build = ["go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", str(library)]
    environment = {**os.environ, "CGO_ENABLED": "1"}
    if HAS_CUDA:
        environment["CUDA_HOME"] = str(installed_file("nvidia-cuda-runtime-cu12", "nvidia/cuda_runtime"))
        environment["PTXAS"] = str(installed_file("nvidia-cuda-nvcc-cu12", "nvidia/cuda_nvcc/bin/ptxas"))
        subprocess.run(["sh", "scripts/cubins.sh"], cwd=root, env=environment, check=True)
        build = ["sh", "scripts/with-cuda.sh", *build, "-tags=cuda"]
    subprocess.run([*build, "./cmd/libclrr"], cwd=root, env=environment, check=True)


def require_compilers() -> None:
    if shutil.which("go") is None:
        sys.exit("clrr is written in Go, and `go` is not on the PATH; install it from https://go.dev/dl, or install a wheel of clrr")
    compiler = subprocess.run(["go", "env", "CC"], capture_output=True, text=True, check=True).stdout.split()[0]
    if shutil.which(compiler) is None:
        sys.exit(f"clrr needs a C compiler, and `{compiler}` is not on the PATH; install one, set CC, or install a wheel of clrr")


class BuildLibrary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        require_compilers()
        self.folder = tempfile.TemporaryDirectory()
        library = Path(self.folder.name, "libclrr.so")
        compile_library(self.root, library)
        if version == "editable":
            shutil.move(library, Path(self.root, "python/clrr/libclrr.so"))
        else:
            build_data["force_include"][str(library)] = "clrr/libclrr.so"
        # The library is loaded by ctypes, so it suits every Python on its platform.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
