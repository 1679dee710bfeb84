"""The transformers: they fill gaps, repair damage, and separate a background."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from ._base import ModelEstimator
from ._columns import Columns
from ._images import warn_of_layout
from ._model import Model


class Restorer(OneToOneFeatureMixin, TransformerMixin, ModelEstimator):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _learn_from(self, kind: str, X: Any, **request: Any) -> None:
        samples = self._training_samples(X)
        self._learn(kind, samples.data(), samples.columns, **request)

    def _adopt(self, model: Model, columns: Columns | None) -> None:
        super()._adopt(model, columns)
        self.rank_: int = self.info_["summary"]["rank"]

    def _restored(self, kind: str, X: Any) -> Any:
        samples = self._new_samples(X)
        with self._apply(kind, samples) as job:
            return samples.with_numbers(
                job.matrix("clean", samples.result_type), job.values.get("fills"), with_others=not self._is_renamed()
            )

    def _is_renamed(self) -> bool:
        """Under `set_output`, scikit-learn puts the fitted columns' names on the result, so that must have just those."""
        return getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"]) != "default"


@dataclass(kw_only=True, repr=False, eq=False)
class Imputer(Restorer):
    """Fills gaps among numbers and categories, and never changes a value that is present. docs/gaps.md describes its model.

    Parameters
    ----------
    fractions : bool
        By default, a column of whole numbers gets whole numbers. This leaves its fills unrounded, which misses by less.
    missing
        As in `Classifier`.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    held_out_error_ : float
        How far it missed values that it had hidden from itself, in each column's deviations. The column's mean would score 1.
    rank_ : int
        That of each of its subspaces.
    n_features_in_, feature_names_in_, info_
        As in `Classifier`.
    """

    fractions: bool = False

    def fit(self, X: Any, y: Any = None) -> "Imputer":
        """Learns how the columns go together. y is not used."""
        self._learn_from("fit_imputer", X)
        return self

    def transform(self, X: Any) -> Any:
        """Returns a copy of X with its gaps filled, each from its own row."""
        return self._restored("impute", X)

    def _options_to_learn(self) -> dict[str, Any]:
        return {**super()._options_to_learn(), "fractions": self.fractions}

    def _adopt(self, model: Model, columns: Columns | None) -> None:
        super()._adopt(model, columns)
        self.held_out_error_: float = self.info_["imputer"]["error"]


@dataclass(kw_only=True, repr=False, eq=False)
class Repairer(Restorer):
    """Replaces the values that are damaged or missing, in images or in a table, and no others. docs/repair.md describes its model.

    Fit it to damaged samples, since it looks for the kinds of damage that it learnt from. Give images as an array of
    samples × height × width, with any three colours last. A frame's categories are only carried along.

    Parameters
    ----------
    missing
        As in `Classifier`.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    rank_, n_features_in_, feature_names_in_, info_
        As in `Imputer`.
    """

    def fit(self, X: Any, y: Any = None) -> "Repairer":
        """Learns what intact samples look like, and what damage does. y is not used."""
        samples = self._training_samples(X)
        warn_of_layout(samples.shape)
        self._learn("fit_repairer", samples.data(), samples.columns)
        return self

    def transform(self, X: Any) -> Any:
        """Returns a repaired copy of X. Each sample is repaired on its own."""
        return self._restored("recover", X)


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """Samples split into a low-rank part and the rest. The first three arrays have the shape of the samples' numbers.

    If the samples were on a card, those three are there too.
    """

    clean: NDArray[np.floating[Any]]
    """The low-rank part, which is `weights @ components`."""
    error: NDArray[np.floating[Any]]
    """The samples less `clean`, and 0 in a gap."""
    mask: NDArray[np.bool_]
    """True where an error stands out from the noise."""
    components: NDArray[np.float64]
    """Orthonormal rows, the strongest first."""
    weights: NDArray[np.float64]
    """A row for each sample, and a column for each component."""
    noise: NDArray[np.float64]
    """Each feature's deviation."""
    scale: NDArray[np.float64]
    """Each sample's errors over that noise: about 1, and more if the sample is off as a whole."""


@dataclass(kw_only=True, repr=False, eq=False)
class Separator(Restorer):
    """Parts a video's background, or a signal, from what stands out. docs/separation.md describes its model.

    Parameters
    ----------
    rank : int or None
        That of the low-rank part. By default it counts the directions that stand above the noise. A still background has rank 1.
    missing
        As in `Classifier`.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    rank_, n_features_in_, feature_names_in_, info_
        As in `Imputer`.
    """

    rank: int | None = None

    def fit(self, X: Any, y: Any = None) -> "Separator":
        """Learns the components, and each feature's noise. y is not used."""
        self._learn_from("fit_separator", X, rank=self.rank)
        return self

    def transform(self, X: Any) -> Any:
        """Returns the low-rank part of X, in its form."""
        return self._restored("separate", X)

    def separate(self, X: Any) -> Separation:
        """Returns the low-rank part, the rest, and a mask of what stands out. Each sample is split on its own."""
        samples = self._new_samples(X)
        with self._apply("separate", samples) as job:
            return Separation(
                clean=samples.shaped(job.matrix("clean", samples.result_type)),
                error=samples.shaped(job.matrix("error", samples.result_type)),
                mask=samples.shaped(job.matrix("mask", np.bool_)),
                components=job.matrix("components"),
                weights=job.matrix("weights"),
                noise=job.column("noise"),
                scale=job.column("scale"),
            )

    def _restore(self, model: Model) -> None:
        super()._restore(model)
        self.rank = self.rank_
