"""What a learnt dictionary gains over XZ on salted faces, beside robust PCA and `recover`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from common import clrr, header, row, salted
from repair import psnr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faces", type=Path, help="the ORL faces at 32×32, as a .mat file with fea")
    original = loadmat(parser.parse_args().faces)["fea"].astype(float).reshape(-1, 32, 32)
    with tempfile.TemporaryDirectory() as name:
        given, truth, result = (Path(name) / file for file in ("given.npy", "truth.npy", "result.npz"))
        np.save(given, salted(original, 0.1, 0))
        np.save(truth, original)

        def solve(*flags: object) -> tuple[dict[str, float], str, str]:
            run = clrr("solve", given, "--norm", "l1", "-o", result, *flags)
            return run.result, f"{psnr(np.load(result)['clean'].reshape(original.shape), original):.1f}", f"{run.seconds:.1f}"

        usual = solve()[0]["lambda"]
        header("λ over the default", "XZ: rank", "dB", "Seconds", "Learnt: turns", "dB", "Seconds")
        for factor in (0.3, 0.5, 0.7, 1, 1.4):
            plain, *plain_figures = solve("--lambda", factor * usual)
            learnt, *learnt_figures = solve("--lambda", factor * usual, "--learn-dictionary")
            row(factor, plain["rank"], *plain_figures, learnt["dictionary_turns"], *learnt_figures)
        header("Method", "dB")
        for method in clrr("compare", given, "--reference", truth, "--methods", "rpca,clrr").result["methods"]:
            row(method["name"], f"{method['psnr']:.1f}")


if __name__ == "__main__":
    main()
