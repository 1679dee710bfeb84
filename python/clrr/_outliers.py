"""The detector of outliers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import OutlierMixin
from sklearn.utils.validation import check_is_fitted

from ._base import DescribingEstimator
from ._model import Model
from ._supervised import params_of


@dataclass(kw_only=True, repr=False, eq=False)
class OutlierDetector(OutlierMixin, DescribingEstimator):
    """Finds samples that are unlike those it learnt from, which may hold a few outliers too. docs/outliers.md describes its score.

    Parameters
    ----------
    false_alarms : float
        The share of ordinary samples that may be called outliers. It can be changed without fitting again.
    missing, extrapolate, descriptor, pca
        As in `Classifier`.
    device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    n_features_in_, feature_names_in_, info_
        As in `Classifier`.
    """

    false_alarms: float = 0.01

    def fit(self, X: Any, y: Any = None) -> "OutlierDetector":
        """Learns what ordinary samples look like. y is not used."""
        data, columns = self._training_data(X)
        self._learn("fit", data, columns, settings=self._settings())
        return self

    def predict(self, X: Any) -> NDArray[np.int_]:
        """Returns −1 for an outlier, and 1 for an ordinary sample."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def outlier_score(self, X: Any) -> NDArray[np.float64]:
        """Returns the command's score, which is a little over 1 for an ordinary sample, and higher for an outlier."""
        with self._apply("predict", X) as job:
            return job.column("outlier_score")

    def score_samples(self, X: Any) -> NDArray[np.float64]:
        """Returns minus the outlier score, since in scikit-learn the lower is the odder."""
        return -self.outlier_score(X)

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """Returns `score_samples(X) - offset_`, which is negative for an outlier."""
        with self._apply("predict", X) as job:
            return job.values["threshold"] - job.column("outlier_score")

    @property
    def offset_(self) -> float:
        """Minus the outlier score above which a sample is an outlier."""
        check_is_fitted(self)
        with self._model.run("threshold", options=self._options()) as job:
            return -job.values["threshold"]

    def _options(self) -> dict[str, Any]:
        return {**super()._options(), "false_alarms": self.false_alarms}

    def _restore(self, model: Model) -> None:
        super()._restore(model)
        self._set_known_params(params_of(self.info_["settings"]))
        self.false_alarms = self.info_.get("false_alarms", self.false_alarms)
