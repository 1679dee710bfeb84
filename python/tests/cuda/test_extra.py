"""This needs NVIDIA's libraries from pip, and a driver. No other library of NVIDIA's may be on the library path."""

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
