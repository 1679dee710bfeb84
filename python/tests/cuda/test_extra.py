"""This needs the wheel's cuda extra, and a driver. No other library of NVIDIA's may be on the library path."""

import sysconfig
from pathlib import Path

import clrr


def test_the_libraries_come_from_pips_packages():
    assert "is missing" not in str(clrr.devices())
    mapped = Path("/proc/self/maps").read_text()
    for name in ["cublas/lib/libcublas.so", "cusolver/lib/libcusolver.so"]:
        assert f"{sysconfig.get_path('purelib')}/nvidia/{name}" in mapped
