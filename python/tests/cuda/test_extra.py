"""This needs NVIDIA's libraries from pip, and a driver. No other library of NVIDIA's may be on the library path."""

import os
from pathlib import Path

import pytest


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_the_libraries_come_from_pips_packages(start, script):
    printed = script(f"""
        import multiprocessing, re
        from pathlib import Path
        import clrr

        def libraries():
            assert clrr.devices()["cuda:0"].startswith("SIMULATED GPU"), clrr.devices()
            return sorted(set(re.findall(r"/nvidia/\\w+/lib/(libcublas|libcusolver)\\.so", Path("/proc/self/maps").read_text())))

        if __name__ == "__main__":
            clrr.solve([[1, 2], [3, 5]], device="cpu")
            with multiprocessing.get_context({start!r}).Pool(1) as pool:
                print(*pool.apply(libraries), *libraries())
    """)
    assert printed == "libcublas libcusolver libcublas libcusolver"


@pytest.mark.parametrize("is_loaded", [False, True])
def test_libraries_that_are_loaded_already_come_before_the_library_path(is_loaded, script):
    """Here that path has the simulator's, which stand for a toolkit's beside PyTorch's."""
    simulator = Path(os.environ["LD_LIBRARY_PATH"], "libcuda.so.1").resolve().parent
    code = f"""
        import ctypes, sys
        from pathlib import Path
        import clrr

        for name in ["libcublas.so.??", "libcusolver.so.??"] * {is_loaded}:
            ctypes.CDLL(str(next(path for root in sys.path for path in Path(root).glob("nvidia/*/lib/" + name))))
        print(clrr.devices()["cuda:0"])
    """
    printed = script(code, LD_LIBRARY_PATH=str(simulator), CLRR_SIM_solver_version="990000")
    assert "cuSOLVER" in printed and ("cuSOLVER 99" in printed) != is_loaded
