"""Clustering by subspaces."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.utils.validation import check_is_fitted

from . import _answers
from ._base import Estimator
from ._job import run
from ._samples import Samples


@dataclass(kw_only=True, repr=False, eq=False)
class SubspaceClustering(ClusterMixin, Estimator):
    """Groups samples by the subspaces that they lie in. docs/clustering.md describes its two methods.

    Like scikit-learn's spectral clustering, it labels only the samples that it is given. To label new ones, fit a `Classifier` to `labels_`.

    Parameters
    ----------
    n_clusters : int or None
        By default it is estimated, up to 50.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    labels_ : array of int
        Each sample's cluster, numbered from 0 in the order in which they first appear.
    n_clusters_ : int
    method_ : {"graph", "mixture"}
    n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    n_clusters: int | None = None

    def fit(self, X: Any, y: Any = None) -> "SubspaceClustering":
        """Clusters the samples by their numbers. Neither y nor a frame's categories are used."""
        samples = Samples(X, type(self).__name__)
        found = self._cluster(samples.data())
        self._keep_columns(samples.columns)
        self.labels_ = np.array(found["clusters"], np.int64)
        self.n_clusters_: int = found["k"]
        self.method_: str = found["method"]
        return self

    def score(self, X: Any, y: Any) -> float:
        """Clusters X afresh, and returns the normalised mutual information with the classes y: 1 if they agree, and 0 by chance."""
        check_is_fitted(self)
        _answers.require(y, "the score")
        samples = Samples(X, type(self).__name__, self._columns)
        labels, _ = _answers.labels_data(y)
        return self._cluster({**samples.data(), **labels})["nmi"]

    def _cluster(self, data: dict[str, Any]) -> dict[str, Any]:
        with run("cluster", data=data, n_clusters=self.n_clusters, options=self._options_to_learn()) as job:
            return job.values
