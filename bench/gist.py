"""GIST in SciPy, step by step as docs/descriptors.md defines it. It is the rival and the check of bench/descriptors.py."""

import numpy as np
from PIL import Image
from scipy import fft

from common import Array

SIDE, MARGIN, LONGEST = 256, 32, 500


def filters() -> tuple[Array, Array]:
    """The gains of the whitening's blur, and of the 32 Gabor filters."""
    cycles = fft.fftfreq(SIDE + 10, 1 / (SIDE + 10))
    blur = np.exp2(-(cycles[:, None] ** 2 + cycles[None, : SIDE // 2 + 6] ** 2) / 16)
    f = fft.fftfreq(SIDE + 2 * MARGIN)
    radius, angle = np.hypot(f[:, None], f), np.arctan2(f[:, None], f)
    bank = []
    for scale in range(4):
        for orientation in range(8):
            turned = angle + np.pi * orientation / 8
            turned -= 2 * np.pi * (turned > np.pi)
            gain = np.exp(-3.5 * (radius * 1.85**scale / 0.3 - 1) ** 2 - 2 * np.pi * turned**2)
            bank.append(np.where(gain > 1e-10, gain, 0))  # subnormal numbers would slow the transforms
    return np.where(blur > 1e-10, blur, 0).astype(np.float32), np.array(bank, np.float32)


BLUR, BANK = filters()


def square(path: str) -> Array:
    """The mean of the channels, resized and cropped."""
    image = Image.open(path).convert("RGB")
    if max(image.size) > LONGEST:
        width, height = (-(-side * LONGEST // max(image.size)) for side in image.size)
        image = image.resize((width, height), Image.Resampling.BICUBIC)
    width, height = (int(side * SIDE / min(image.size) + 0.5) for side in image.size)
    grey = Image.fromarray(np.asarray(image, np.float32) @ np.full(3, 1 / 3, np.float32))
    left, top = (width - SIDE) // 2, (height - SIDE) // 2
    return np.asarray(grey.resize((width, height), Image.Resampling.BILINEAR))[top : top + SIDE, left : left + SIDE]


def gist(path: str) -> Array:
    def blurred(x: Array) -> Array:
        return fft.irfft2(fft.rfft2(x) * BLUR, x.shape)

    x = square(path)
    x = np.pad(np.log1p((x - x.min()) * (255 / np.ptp(x))), 5, "symmetric")
    detail = x - blurred(x)
    white = detail / (0.2 + np.sqrt(np.abs(blurred(detail * detail))))
    spectrum = fft.fft2(np.pad(white[5:-5, 5:-5], MARGIN, "symmetric"))
    means = []
    for gain in BANK:
        sizes = np.abs(fft.ifft2(spectrum * gain, overwrite_x=True)[MARGIN:-MARGIN, MARGIN:-MARGIN])
        means.append(sizes.reshape(4, 64, SIDE).sum(1).reshape(4, 4, 64).sum(2).T / 64**2)
    return np.ravel(means)
