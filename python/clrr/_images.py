"""Lists of images. Pillow's are known by their attributes, so the package does not depend on it."""

import os
from typing import Any

import numpy as np

from ._job import warn
from ._places import on_host

# In other modes the numbers are not levels of grey or of colours. A palette's, for one, are places in a table.
_MODES_OF_LEVELS = ("L", "RGB", "I", "I;16", "F")


def _is_pillow(value: Any) -> bool:
    return hasattr(value, "getbands") and hasattr(value, "convert")


def _refuse_single(X: Any) -> None:
    if _is_pillow(X):
        raise TypeError("X is one image; give a list of them, such as [image]")


def levels_of(images: Any) -> list[Any]:
    _refuse_single(images)
    return [_levels(image) for image in images]


def _levels(image: Any) -> Any:
    if isinstance(image, str | os.PathLike):
        raise TypeError(f"X holds the path {image!r}; open each image first, as by PIL.Image.open")
    if _is_pillow(image) and image.mode not in _MODES_OF_LEVELS:
        image = image.convert("L" if image.mode in ("1", "LA") else "RGB")
    return np.asanyarray(on_host(image))


def stacked(X: Any) -> Any:
    """Returns a list of images as one array, and anything else as it is."""
    _refuse_single(X)
    if not isinstance(X, list | tuple) or not X or not (_is_pillow(X[0]) or getattr(X[0], "ndim", 0) > 1):
        return X
    images = levels_of(X)
    for place, image in enumerate(images):
        if image.shape != images[0].shape:
            remedy = "resize them, or to classify, set descriptor"
            raise ValueError(f"X[0] has the shape {images[0].shape}, and X[{place}] has {image.shape}; {remedy}")
    return np.ma.stack(images) if any(map(np.ma.isMaskedArray, images)) else np.stack(images)


def warn_of_layout(shape: tuple[int, ...]) -> None:
    """Takes one sample's shape. It warns of the usual slips, which would make a repair of images quietly poor."""
    wanted = "give samples × height × width, with any 3 colours last"
    if len(shape) == 2 and shape[1] in (3, 4) and shape[0] > shape[1]:
        warn(f"X looks like one colour image, whose rows will be taken as the samples; {wanted}, as in X[None]")
    elif len(shape) == 3 and shape[2] not in (1, 3):
        warn(f"each sample has the shape {shape}, which is not that of an image; {wanted}")
