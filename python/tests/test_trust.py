"""Groups, weights, suspects, probabilities and intervals."""

import numpy as np
import pandas
import pytest

import clrr


def test_groups_stay_in_one_fold():
    random = np.random.default_rng(0)
    patient = np.arange(300) % 60
    X, y = random.normal(size=(60, 8))[patient] + 0.5 * random.normal(size=(300, 8)), patient % 2
    model = clrr.Classifier(cleaning=False, kernel=True)
    assert model.fit(X, y).validation_error_ < 0.3
    for groups in (patient, pandas.Series(patient.astype(str), name="patient"), [None, *patient[1:].tolist()]):
        assert model.fit(X, y, groups=groups).validation_error_ > 0.35
        assert model.info_["folds"]["groups"] in (60, 61)
    with pytest.raises(ValueError, match="groups has 2 names for 300"):
        model.fit(X, y, groups=[1, 2])


def test_weights_give_the_weighted_mean():
    X, y = np.random.default_rng(0).normal(size=(200, 2)), np.arange(200) % 2
    model = clrr.Regressor(cleaning=False).fit(X, y, sample_weight=1 + 3 * y)
    assert model.predict(np.zeros((1, 2))) == pytest.approx(0.8, abs=0.02)
    with pytest.raises(ValueError, match="sample 1 is -1"):
        model.fit(X, y, sample_weight=-np.ones(200))


def test_probabilities_are_the_commands_in_the_order_of_the_classes(planes, command, tmp_path):
    X, y = planes
    model = clrr.Classifier(cleaning=False).fit(X, np.array(["10", "9", "b"])[y])
    probabilities = model.predict_proba(X)
    assert list(model.classes_[probabilities.argmax(axis=1)]) == list(model.predict(X))
    model.save(tmp_path / "model")
    np.save(tmp_path / "X.npy", X)
    theirs = command("predict model X.npy --probabilities")
    np.testing.assert_allclose(np.array(theirs["probabilities"])[:, np.argsort(theirs["classes"])], probabilities, rtol=1e-9)


def test_suspects_are_listed_with_what_was_expected(planes):
    X, y = planes
    wrong = y.copy()
    wrong[[4, 50]] = 0
    found = clrr.Classifier(cleaning=False, suspects=True).fit(X, wrong).suspects_
    assert sorted((suspect["row"], suspect["expected"]) for suspect in found) == [(4, 1), (50, 2)]

    targets = 20 + X[:, 0] + 0.1 * np.random.default_rng(0).normal(size=120)
    given = np.where(np.arange(120) == 7, 10 * targets, targets)
    model = clrr.Regressor(cleaning=False, suspects=True)
    with pytest.warns(clrr.ClrrWarning, match="left out 1 .* robust=False keeps them"):
        (suspect,) = model.fit(X, given).suspects_
    assert (suspect["row"], suspect["expected"]) == (7, pytest.approx(targets[7], abs=0.4))
    assert not hasattr(model.set_params(suspects=False).fit(X, targets), "suspects_")


def test_intervals_hold_their_share_in_the_shape_of_y():
    random = np.random.default_rng(0)
    X = random.normal(size=(4000, 3))
    y = X[:, :2] + random.normal(size=(4000, 2)) * [1, 5]
    for targets in (y, y[:, 0]):
        low, high = clrr.Regressor(cleaning=False).fit(X[:1000], targets[:1000]).predict_interval(X[1000:], 0.8)
        assert low.shape == high.shape == targets[1000:].shape
        np.testing.assert_allclose(((low < targets[1000:]) & (targets[1000:] < high)).mean(axis=0), 0.8, atol=0.04)


def test_importance_follows_the_columns_of_a_frame(shop):
    X = shop[["material", "weight"]].assign(noise=np.random.default_rng(0).normal(size=150))
    material, weight, noise = clrr.Regressor(cleaning=False).fit(X, shop["price"]).importance(X)
    assert material > 0.8 > 0.1 > weight > 0.02 > noise
