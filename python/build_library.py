"""The step of `pip install` that compiles the Go library, and puts it in the package."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Where pip puts NVIDIA's libraries, as seen from ours. The loader looks there after LD_LIBRARY_PATH, and before the system's folders.
NVIDIA_FOLDERS = ["cu13/lib", "cublas/lib", "cusolver/lib"]


def has_toolkit() -> bool:
    """Whether CUDA's headers are in one of the places where scripts/with-cuda.sh looks."""
    homes = [os.environ.get("CUDA_HOME"), "/usr/local/cuda", "/opt/cuda", "/usr"]
    return sys.platform == "linux" and any(home and Path(home, "include/cusolverDn.h").exists() for home in homes)


def command(library: Path) -> list[str]:
    build = ["go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-o", str(library)]
    if not has_toolkit():
        return [*build, "-ldflags=-s -w", "./cmd/libclrr"]
    search_path = ":".join(f"$ORIGIN/../nvidia/{folder}" for folder in NVIDIA_FOLDERS)
    linking = f"-ldflags=-s -w -extldflags=-Wl,--enable-new-dtags,-rpath,{search_path}"
    return ["sh", "scripts/with-cuda.sh", *build, "-tags=cuda", linking, "./cmd/libclrr"]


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
        subprocess.run(command(library), cwd=self.root, env={**os.environ, "CGO_ENABLED": "1"}, check=True)
        if version == "editable":
            shutil.move(library, Path(self.root, "python/clrr/libclrr.so"))
        else:
            build_data["force_include"][str(library)] = "clrr/libclrr.so"
        # The library is loaded by ctypes, so it suits every Python on its platform.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.folder.cleanup()
