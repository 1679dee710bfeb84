"""The transformers: they fill gaps, repair damage, and separate a background."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from ._base import FindsDamage, ModelEstimator, seed_of
from ._columns import Columns
from ._frames import NUMBER
from ._images import warn_of_layout
from ._missing import Markers
from ._model import Model
from ._samples import Samples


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
        By default a fill is a whole number, a code or a pile, if its column has such. This leaves it as it is, which misses by less.
    missing, extrapolate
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

    def deviation(self, X: Any) -> Any:
        """Returns the standard deviation of each fill, and 0 for a value that is present. Of a frame it has the columns of numbers."""
        samples = self._new_samples(X)
        with self._apply("impute", samples, deviations=True) as job:
            return samples.like_numbers(job.matrix("deviation", samples.result_type))

    def draw(self, X: Any, n_draws: int = 5) -> list[Any]:
        """Returns copies of X whose gaps are drawn from their distribution, for multiple imputation. `random_state` seeds them."""
        if not isinstance(n_draws, Integral) or n_draws < 1:
            raise ValueError(f"n_draws must be a whole number from 1 up, and not {n_draws!r}")
        samples = self._new_samples(X)
        with self._apply("impute", samples, draws=int(n_draws), random_state=seed_of(self.random_state)) as job:
            names = [f"draw_{number}" for number in range(n_draws)]
            return [samples.with_numbers(job.matrix(name, samples.result_type), job.values[name]) for name in names]

    def _training_samples(self, X: Any) -> Samples:
        return Samples(X, type(self).__name__, missing=Markers.of(self.missing), seeks_remarks=True)

    def _options_to_learn(self) -> dict[str, Any]:
        return {**super()._options_to_learn(), "fractions": self.fractions}

    def _adopt(self, model: Model, columns: Columns | None) -> None:
        super()._adopt(model, columns)
        self.held_out_error_: float = self.info_["imputer"]["error"]


class Change(NamedTuple):
    """An odd cell of a table. `pandas.DataFrame` takes a list of them."""

    sample: int
    """Its row's position, from 0."""
    feature: Any
    """Its column's label, or else its position."""
    old: float
    new: float
    """What the rest of its row implies."""
    cause: Literal["sentinel", "decimal point", "gross residual", "unknown"]


@dataclass(kw_only=True, repr=False, eq=False)
class Repairer(Restorer, FindsDamage):
    """Replaces the values that are damaged or missing, in images or in a table, and no others. docs/repair.md describes its model.

    Images may be clean or damaged when you fit it, since it learns from damage that it plants itself. Give them as an array of
    samples × height × width, with any three colours last. A frame's categories are never changed,
    but a value that is usual for its row's category is left alone.

    Parameters
    ----------
    replace : {"damage", "suspects"}
        By default a table's odd cell is replaced only if a cause can be named. "suspects" replaces the others too.
    missing, extrapolate
        As in `Classifier`.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    rank_, n_features_in_, feature_names_in_, info_
        As in `Imputer`.
    """

    replace: Literal["damage", "suspects"] = "damage"

    def fit(self, X: Any, y: Any = None) -> "Repairer":
        """Learns what intact samples look like, and what damage does. y is not used."""
        samples = self._training_samples(X)
        warn_of_layout(samples.shape)
        self._learn("fit_repairer", samples.data(), samples.columns)
        return self

    def transform(self, X: Any) -> Any:
        """Returns a repaired copy of X. Each sample is repaired on its own."""
        return self._restored("recover", X)

    def changes(self, X: Any) -> list[Change]:
        """Lists the cells of a table that `transform` replaces, and why."""
        return self._odd_cells("changes", X)

    def suspects(self, X: Any) -> list[Change]:
        """Lists the odd cells of a table that `transform` leaves, since no cause can be named."""
        return self._odd_cells("suspects", X)

    def _odd_cells(self, which: str, X: Any) -> list[Change]:
        samples = self._new_samples(X)
        columns = samples.columns
        features = [columns.labels[place] if columns.labels else place for place in columns.places(NUMBER)]
        with self._apply("odd_cells", samples) as job:
            cells = job.values[which] or []
        return [Change(c["Sample"], features[c["Feature"]], float(c["Old"]), float(c["New"]), c["Cause"]) for c in cells]

    def _options(self) -> dict[str, Any]:
        if self.replace not in ("damage", "suspects"):
            raise ValueError(f'replace must be "damage" or "suspects", and not {self.replace!r}')
        return {**super()._options(), "replace_suspects": self.replace == "suspects"}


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
    missing, extrapolate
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
