"""What the estimators share. Each is a dataclass, whose fields are its parameters."""

import json
import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted

from ._columns import Columns
from ._job import Job, run
from ._missing import Markers
from ._model import Model
from ._samples import Samples, images_data

Precision = Literal["auto", "f64", "f32"]

_NOTES = "python"  # the key in a model's metadata


def seed_of(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31))


def notes_of(model: Model) -> dict[str, Any]:
    return json.loads(model.info.get("metadata", {}).get(_NOTES, "{}"))


def truth(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, and not {value!r}")
    return bool(value)


@dataclass(kw_only=True, repr=False, eq=False)
class Estimator(BaseEstimator):
    device: str = "auto"
    precision: Precision = "auto"
    random_state: int | np.random.RandomState | None = 0

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.sparse = True
        return tags

    def _options(self) -> dict[str, Any]:
        """The library's options for applying a model."""
        return {"device": self.device, "precision": self.precision}

    def _options_to_learn(self) -> dict[str, Any]:
        return {**self._options(), "random_state": seed_of(self.random_state)}

    def _keep_columns(self, columns: Columns | None) -> None:
        self._columns = columns
        for stale in {"n_features_in_", "feature_names_in_"} & set(vars(self)):
            delattr(self, stale)
        if columns is None:
            return
        self.n_features_in_ = len(columns.roles)
        if columns.names is not None:
            self.feature_names_in_ = np.array(columns.names, dtype=object)


@dataclass(kw_only=True, repr=False, eq=False)
class ModelEstimator(Estimator):
    """An estimator whose fit gives a model. Nothing of it changes until that is whole, so a failed fit leaves the last one usable."""

    missing: Sequence[str | float] | None = None
    extrapolate: bool = False

    def _options(self) -> dict[str, Any]:
        return {**super()._options(), "extrapolate": truth("extrapolate", self.extrapolate)}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model's file, whole or not at all. `clrr.load` and the `clrr` command read it, in every later release."""
        check_is_fitted(self)
        notes = {name: note for name, note in self._notes().items() if note}
        others = {key: text for key, text in self.info_.get("metadata", {}).items() if key != _NOTES}
        self._model.save(path, {**others, _NOTES: json.dumps(notes)} if notes else others, self._options())

    def _notes(self) -> dict[str, Any]:
        """What Python knows of the data beyond what the library keeps. Any that is empty or false is left out of the file."""
        return {"labels": self._columns and self._columns.other_labels()}

    @property
    def profile_(self) -> dict[str, Any] | None:
        """What `clrr.profile` gave for the training data. A model of formats 1 and 2 has None."""
        check_is_fitted(self)
        with self._model.run("model_profile") as job:
            return job.values["profile"]

    def _learn(self, kind: str, data: dict[str, Any], columns: Columns | None, **request: Any) -> dict[str, Any]:
        """Returns what else the job found."""
        with run(kind, data=data, options=self._options_to_learn(), **request) as job:
            model = Model(job.file())
        self._adopt(model, columns)
        return job.values

    def _adopt(self, model: Model, columns: Columns | None) -> None:
        self.info_ = model.info
        self._model = model
        self._keep_columns(columns)

    def _restore(self, model: Model) -> None:
        """Becomes the estimator that would have fitted a model from a file."""
        describes_images = "descriptors" in model.info["settings"]
        self._adopt(model, None if describes_images else Columns.of_model(model.info, notes_of(model).get("labels")))
        self.missing = model.info.get("missing")

    def _set_known_params(self, params: dict[str, Any]) -> None:
        known = {field.name for field in fields(self)}
        self.set_params(**{name: value for name, value in params.items() if name in known})

    def _training_samples(self, X: Any) -> Samples:
        return Samples(X, type(self).__name__, missing=Markers.of(self.missing))

    def _new_samples(self, X: Any) -> Samples:
        check_is_fitted(self)
        return Samples(X, type(self).__name__, self._columns, Markers.of(self.info_.get("missing")))

    def _apply(self, kind: str, X: Any, **options: Any) -> AbstractContextManager[Job]:
        check_is_fitted(self)
        if isinstance(X, Samples):
            data = X.data()
        elif self._columns is None:
            data = images_data(X)
        else:
            data = self._new_samples(X).data()
        return self._model.run(kind, data=data, options={**self._options(), **options})


class FindsDamage(ModelEstimator):
    """An estimator whose model may have a repair."""

    def damage_mask(self, X: Any) -> NDArray[np.bool_]:
        """Returns True where the repair replaces a value that is present, in the shape of X's numbers."""
        samples = self._samples_to_repair(X)
        with self._apply("transform", samples) as job:
            return samples.shaped(job.matrix("mask", np.bool_))

    def damaged_share(self, X: Any) -> NDArray[np.float64]:
        """Returns the share of each sample's values that are damaged. An image with over two thirds cannot be trusted."""
        with self._apply("transform", self._samples_to_repair(X)) as job:
            return job.column("damaged_share")

    def _samples_to_repair(self, X: Any) -> Samples:
        check_is_fitted(self)
        if self.info_["task"] != "repair" and not self.info_["settings"].get("repair"):
            raise ValueError("the model does not repair, so it finds no damage; fit it with repair=True")
        return self._new_samples(X)


@dataclass(kw_only=True, repr=False, eq=False)
class DescribingEstimator(ModelEstimator):
    """An estimator that can take photographs, by their descriptors."""

    descriptor: str | Sequence[str] | None = None
    pca: int | None = None

    def _training_data(self, X: Any) -> tuple[dict[str, Any], Columns | None]:
        if self.descriptor:
            return images_data(X), None
        samples = self._training_samples(X)
        return samples.data(), samples.columns

    def _settings(self) -> dict[str, Any]:
        names = self.descriptor.split(",") if isinstance(self.descriptor, str) else self.descriptor
        return {"descriptors": names, "components": self.pca}

    def clean(self, X: Any) -> Any:
        """Returns the samples as the model's stages leave them: with their gaps filled, and repaired or cleaned if it does so.

        The result has the form of X. A model with descriptors gives a row of features for each image.
        """
        check_is_fitted(self)
        if self._columns is None:
            with self._apply("transform", X) as job:
                return job.matrix("clean")
        samples = self._new_samples(X)
        with self._apply("transform", samples) as job:
            return samples.with_numbers(job.matrix("clean", samples.result_type))
