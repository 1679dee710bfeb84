"""The classifier and the regressor."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils import Tags, check_consistent_length

from . import _answers
from ._base import DescribingEstimator, FindsDamage, notes_of, truth
from ._columns import Columns
from ._frames import CATEGORY, NUMBER
from ._job import warn
from ._model import Model
from ._places import on_host
from ._texts import BLANK, text_of, values_of

# A parameter has the name of its key in a model's settings, but for these. So a new setting needs only its field below.
_RENAMED = {"lambda": "lam", "descriptors": "descriptor", "components": "pca"}
_TRANSLATED = {"no_affine": ("affine", False), "class_weight": ("balanced", True)}  # what a key that is set stands for


@dataclass(kw_only=True, repr=False, eq=False)
class Supervised(DescribingEstimator, FindsDamage):
    repair: bool | None = None
    cleaning: bool | None = None
    kernel: bool | None = None
    scaling: Literal["together", "columns", "unit"] | None = None
    log_features: bool | None = None
    ordered: bool = False
    keep_samples: bool = False
    suspects: bool = False
    bandwidth: float | None = None
    constant: float | None = None
    norm: Literal["l21", "l1"] | None = None
    lam: float | None = None
    alpha: float | None = None
    beta: float | None = None
    ridge: float | None = None
    affine: bool = True
    laplacian: Literal["between", "within", "total", "identity", "knn"] | None = None
    neighbors: int | None = None
    project: bool = False
    paper_protocol: bool = False
    schedule: Literal["fast", "paper"] = "fast"
    tol: float | None = None
    max_iter: int = 1000

    def outlier_score(self, X: Any) -> NDArray[np.float64]:
        """Returns each sample's distance from its low-rank fit, in the data's units."""
        with self._apply("predict", X) as job:
            return job.column("outlier_score")

    def importance(self, X: Any) -> NDArray[np.float64]:
        """Returns, for each column of the training data, how far the answers for X move when its values are shuffled.

        For a classifier that is the share of the predictions that change. For a regression it is 1 if they depend on that column alone.
        """
        with self._apply("importance", X) as job:
            assert self._columns is not None  # or the library has refused, since the model has descriptors
            found = np.zeros(len(self._columns.roles))
            found[np.delete(self._columns.places(NUMBER), self.info_.get("empty_columns", [])).astype(int)] = job.values["features"] or []
            found[self._columns.places(CATEGORY)] = job.values["categories"] or []
            return found

    def _fit(self, data: dict[str, Any], columns: Columns | None, sample_weight: Any, groups: Any, **settings: Any) -> list[dict[str, Any]]:
        """Returns the suspects as the library lists them."""
        data = {**data, **_answers.weights_data(sample_weight), **_answers.groups_data(groups)}
        values = self._learn("fit", data, columns, settings={**self._settings(), **settings})
        for stale in {"suspects_"} & set(vars(self)):
            delattr(self, stale)
        if self.info_["summary"]["status"] == "max_iter":
            warn("the solver stopped at its limit of iterations; raise max_iter to go on", ConvergenceWarning)
        return values.get("suspects") or []

    def _options_to_learn(self) -> dict[str, Any]:
        solving = {"schedule": self.schedule, "tol": self.tol, "max_iter": self.max_iter}
        return {**super()._options_to_learn(), **solving, "suspects": truth("suspects", self.suspects)}

    def _settings(self) -> dict[str, Any]:
        others = {"schedule", "tol", "max_iter", "lam", "affine", "suspects", *(field.name for field in fields(DescribingEstimator))}
        same = {field.name: getattr(self, field.name) for field in fields(Supervised) if field.name not in others}
        return {**super()._settings(), **same, "lambda": self.lam, "no_affine": not truth("affine", self.affine)}

    def _adopt(self, model: Model, columns: Columns | None) -> None:
        super()._adopt(model, columns)
        self.settings_ = params_of(self.info_["settings"])
        self.validation_error_: float | None = self.info_.get("chosen", {}).get("error")
        self.n_iter_: int = max(self.info_["summary"]["iterations"], 1)

    def _restore(self, model: Model) -> None:
        super()._restore(model)
        self._set_known_params(self.settings_)


def params_of(settings: dict[str, Any]) -> dict[str, Any]:
    """Returns the parameters that stand for a model's settings."""
    return dict(_TRANSLATED.get(key, (_RENAMED.get(key, key), value)) for key, value in settings.items())


@dataclass(kw_only=True, repr=False, eq=False)
class Classifier(ClassifierMixin, Supervised):
    """A classifier for damaged data, which tunes itself.

    `fit` cross-validates every parameter that is None, and keeps those that you set. So it chooses whether to repair the samples,
    whether to clean them by CLRR, and whether to use a kernel. Each parameter is the flag of `clrr fit` with the same name, and
    docs/fit.md describes them all.

    Parameters
    ----------
    repair, cleaning, kernel : bool or None
        Whether to replace damaged values, to keep only each sample's low-rank part, and to use a Gaussian kernel.
        Images are repaired by default. Setting `cleaning` turns repair off unless you turn it on,
        and `cleaning=False` alone gives a plain linear model.
    classifier : {"svm", "mahalanobis", "kernel"} or None
    constant : float or None
        The SVM's C, the Mahalanobis classifier's shrinkage, or the kernel's ridge.
    bandwidth : float or None
        The kernel's squared width, over the samples' total variance.
    balanced : bool
        Whether every class counts the same, however rare it is.
    scaling : {"together", "columns", "unit"} or None
        One scale for all the features, one for each, or unit length for each sample.
    log_features : bool or None
        Whether to take the logarithms of skewed features. Setting `cleaning` turns this off too, unless you turn it on.
    ordered : bool
        Whether to validate on later rows only, as for a forecast.
    suspects : bool
        Whether `fit` looks for labels that are probably wrong, for `suspects_`.
    keep_samples : bool
        Whether a kernel may keep the training samples, which anyone with the model can then rebuild.
    missing : list of numbers or text, or None
        The values in X that stand for a missing one, such as `[-999, "?"]`. The model keeps them for new samples.
    extrapolate : bool
        By default new samples are refused if a column is far from its training range in most of them. This takes them, with a warning.
    descriptor : {"gist", "lbp", "hog", "sift"}, a list of them, or None
        With this, X is a list of images of any sizes. `pca` is the number of components to keep of each descriptor.
    norm, lam, alpha, beta, ridge, affine, laplacian, neighbors
        CLRR's problem, as in `solve`. Setting the norm or a weight turns cleaning on.
    project, paper_protocol : bool
        Whether to learn from the clean samples' projection by P, and whether to follow the paper's algorithms and search.
    schedule, tol, max_iter, device, precision, random_state
        As in `solve`.

    Attributes
    ----------
    classes_, n_features_in_, feature_names_in_
        As in scikit-learn.
    settings_ : dict
        The parameters as they were chosen. `Classifier(**settings_)` gives the same model again, without the search.
    validation_error_ : float or None
        The chosen model's error rate in cross-validation. `info_["folds"]` says how the folds were made.
    suspects_ : list of dict
        With `suspects=True`, each label that is probably wrong, the surest first: its "row" from 0, the class that was "expected",
        and the "probability" that it is wrong. A model's file does not keep them.
    n_iter_ : int
        The iterations of the final solve, or 1 if the model does not clean.
    info_ : dict
        All that the model's file says of it, with every trial.
    """

    classifier: Literal["svm", "mahalanobis", "kernel"] | None = None
    balanced: bool = False

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> "Classifier":
        """Learns from samples and their classes. A sample whose label is None or NaN, or whose weight is 0, helps only to repair and to clean.

        `groups` names each sample's subject, site or batch. Validation keeps each group in one fold, as it does near copies.
        """
        _answers.require(y, type(self).__name__)
        data, columns = self._training_data(X)
        labels, classes = _answers.labels_data(y)
        class_weight = "balanced" if truth("balanced", self.balanced) else None
        found = self._fit(
            _answers.joined(data, labels), columns, sample_weight, groups, classifier=self.classifier, class_weight=class_weight
        )
        self.classes_ = classes
        if self.suspects:
            named = {text_of(value): value for value in classes.tolist()}
            self.suspects_ = [{"row": s["row"], "expected": named[s["expected_label"]], "probability": s["probability"]} for s in found]
        return self

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Returns the probability of each of `classes_`. They are calibrated on the samples that validation held out."""
        with self._apply("predict", X, probabilities=True) as job:
            return job.matrix("probabilities")[:, np.argsort(_answers.places_among(self.classes_, self.info_["classes"]))]

    def predict(self, X: Any) -> NDArray[Any]:
        """Returns each sample's class."""
        scores, places = self._scores(X)
        return self.classes_[places[scores.argmax(axis=1)]]

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """Returns a score for each of `classes_`, of which the largest wins. With two classes, it is the second's less the first's.

        These are not probabilities; see `predict_proba`.
        """
        scores, places = self._scores(X)
        scores = scores[:, np.argsort(places)]
        return scores[:, 1] - scores[:, 0] if len(places) == 2 else scores

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Returns the accuracy on the samples that have a label. Labels are compared as text, so "3" is 3."""
        codes, classes = _answers.label_codes(y)
        scores, _ = self._scores(X)
        check_consistent_length(scores, codes, sample_weight)
        are_known = codes != BLANK
        given = np.array([text_of(value) for value in classes])[codes]
        are_right = np.array(self.info_["classes"])[scores.argmax(axis=1)] == given
        weights = None if sample_weight is None else np.asarray(on_host(sample_weight))[are_known]
        return float(np.average(are_right[are_known], weights=weights))

    def _scores(self, X: Any) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Returns the scores in the model's order of classes, and the place of each of those in `classes_`."""
        with self._apply("predict", X) as job:
            return job.matrix("scores"), _answers.places_among(self.classes_, self.info_["classes"])

    def _restore(self, model: Model) -> None:
        super()._restore(model)
        texts = self.info_["classes"]
        self.classes_ = np.sort(np.array(texts, dtype=object) if notes_of(model).get("text_classes") else values_of(texts))

    def _notes(self) -> dict[str, Any]:
        only_look_like_numbers = isinstance(self.classes_[0], str) and values_of(self.info_["classes"]).dtype != object
        return {**super()._notes(), "text_classes": only_look_like_numbers}


@dataclass(kw_only=True, repr=False, eq=False)
class Regressor(RegressorMixin, Supervised):
    """A regression for damaged data, of one target or several, which tunes itself.

    It has the parameters and the attributes of `Classifier`, apart from `classifier`, `balanced` and `classes_`.
    Here `constant` is the ridge, and `validation_error_` is a root mean square error. Each of `suspects_` has a "row" and a "target"
    from 0, the value that was "expected", and the given one's distance from that in robust "deviations".

    Parameters
    ----------
    angles : list of int, or None
        The columns of y, counted from 0, that are angles in degrees. They are predicted within ±180.
    log_targets : bool or None
        As `log_features`, for skewed targets.
    robust : bool or None
        Whether to leave out the samples whose targets are wild. By default it does.
    """

    angles: Sequence[int] | None = None
    log_targets: bool | None = None
    robust: bool | None = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> "Regressor":
        """Learns from samples and their targets. A sample with a NaN among its targets, or whose weight is 0, helps only to repair and to clean.

        `groups` names each sample's subject, site or batch. Validation keeps each group in one fold, as it does near copies.
        """
        _answers.require(y, type(self).__name__)
        data, columns = self._training_data(X)
        targets, is_flat = _answers.targets_data(y)
        settings = {"angles": self.angles, "log_targets": self.log_targets, "robust": self.robust}
        found = self._fit(_answers.joined(data, targets), columns, sample_weight, groups, **settings)
        self._is_flat = is_flat
        if self.suspects:
            self.suspects_ = [
                {"row": s["row"], "target": s["target"], "expected": s["expected_target"], "deviations": s["deviations"]} for s in found
            ]
        return self

    def predict_interval(self, X: Any, level: float = 0.9) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns the low and the high bounds, between which that share of the true targets lie, in the shape that y had."""
        if not 0 < level < 1:
            raise ValueError(f"level is {level}; it must be a share below 1, such as 0.9")
        with self._apply("predict", X, interval=level) as job:
            read = job.column if self._is_flat else job.matrix
            return read("low"), read("high")

    def predict(self, X: Any) -> NDArray[np.float64]:
        """Returns each sample's targets, in the shape that y had."""
        with self._apply("predict", X) as job:
            return job.column("targets") if self._is_flat else job.matrix("targets")

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Returns R² on the samples that have all their targets."""
        predicted, targets = self.predict(X), _answers.target_numbers(y)
        check_consistent_length(predicted, targets, sample_weight)
        are_known = ~np.isnan(targets.reshape(len(targets), -1)).any(axis=1)
        weights = None if sample_weight is None else np.asarray(on_host(sample_weight))[are_known]
        return r2_score(targets[are_known], predicted[are_known], sample_weight=weights)

    def _restore(self, model: Model) -> None:
        super()._restore(model)
        self._is_flat = self.info_["targets"] == 1 and not notes_of(model).get("column_target")

    def _notes(self) -> dict[str, Any]:
        return {**super()._notes(), "column_target": self.info_["targets"] == 1 and not self._is_flat}
