"""Opens a model's file."""

import os
from pathlib import Path
from typing import Any

from ._base import ModelEstimator
from ._model import Model
from ._outliers import OutlierDetector
from ._restoring import Imputer, Repairer, Separator
from ._supervised import Classifier, Regressor

_BY_TASK: dict[str, type[ModelEstimator]] = {
    "classification": Classifier,
    "regression": Regressor,
    "cleaning": OutlierDetector,
    "imputation": Imputer,
    "repair": Repairer,
    "separation": Separator,
}


def load(path: str | os.PathLike[str]) -> Any:
    """Returns the fitted estimator for a model that `save` or the `clrr` command has written, in this release or an earlier one.

    The command's classes come back as numbers, or as truth values, if they all are such.
    """
    model = Model(Path(path).read_bytes())
    try:
        task = model.info["task"]
    except ValueError as cause:
        raise ValueError(f"{os.fspath(path)}: {cause}") from None
    if task not in _BY_TASK:
        raise ValueError(f"{os.fspath(path)}: the model only describes images; use it with `clrr features --model`")
    estimator = _BY_TASK[task]()
    estimator._restore(model)
    return estimator
