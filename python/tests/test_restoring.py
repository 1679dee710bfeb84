"""What the transformers say of their fills and their repairs, and what they refuse."""

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import clrr


@pytest.fixture
def pumps():
    random = np.random.default_rng(0)
    load = random.uniform(20, 80, 200)
    columns = {name: factor * load + random.normal(0, 0.3, 200) for name, factor in {"heat": 1, "speed": 2, "flow": 3, "noise": 4}.items()}
    return pandas.DataFrame({"site": random.choice(["east", "west"], 200), **columns}, index=np.arange(200) + 100)


def test_deviations_and_draws_are_the_commands(pumps, command, tmp_path):
    pumps.iloc[::7, 1] = pumps.iloc[::9, 0] = None
    pumps.to_csv(tmp_path / "pumps.csv", index=False)
    command("impute pumps.csv -o filled.npz --draws 2 --save model")
    imputer, want = clrr.load(tmp_path / "model"), np.load(tmp_path / "filled.npz")
    deviation = imputer.deviation(pumps)
    assert list(deviation) == ["heat", "speed", "flow", "noise"]
    assert deviation.index.equals(pumps.index)
    assert_allclose(deviation, want["deviation"], atol=1e-9)
    assert_allclose(deviation["heat"].iloc[::7], 0.3, rtol=0.3)
    for drawn, numbers, sites in zip(imputer.draw(pumps, 2), want["draws"], want["draws_category_1"], strict=True):
        assert_allclose(drawn.iloc[:, 1:], numbers)
        assert_array_equal(drawn["site"], sites)
    with pytest.raises(ValueError, match="n_draws"):
        imputer.draw(pumps, 0)


def test_remarks_and_empty_rows_stay_as_the_command_leaves_them(pumps, command, tmp_path):
    pumps["note"] = [None, None, None, "leaks", "loud"] * 40
    pumps.iloc[5] = pumps.iloc[6, 2] = None
    pumps.to_csv(tmp_path / "pumps.csv", index=False)
    command("impute pumps.csv -o filled.csv")
    with pytest.warns(clrr.ClrrWarning):
        filled = clrr.Imputer().fit_transform(pumps)
    assert_array_equal(filled.isna(), pandas.read_csv(tmp_path / "filled.csv").isna())
    assert filled.isna().sum().to_dict() == {"site": 1, "heat": 1, "speed": 1, "flow": 1, "noise": 1, "note": 120}


def test_changes_have_causes_and_suspects_stay(pumps):
    pumps.iloc[3, 2] *= 10
    pumps.iloc[8, 3] = 0
    repairer = clrr.Repairer().fit(pumps)
    assert [(c.sample, c.feature, c.cause) for c in repairer.changes(pumps)] == [(3, "speed", "decimal point")]
    assert [(c.sample, c.feature, c.old) for c in repairer.suspects(pumps)] == [(8, "flow", 0)]
    repairer.set_params(replace="suspects")
    assert repairer.transform(pumps).iloc[8, 3] == pytest.approx(3 * pumps.iloc[8, 1], abs=3)
    assert repairer.suspects(pumps) == []
    with pytest.raises(ValueError, match="replace must be"):
        clrr.Repairer(replace="all").fit(pumps)


def test_a_column_in_other_units_is_refused(pumps):
    classifier = clrr.Classifier().fit(pumps, pumps["heat"] > 50)
    pumps["flow"] *= 1000
    with pytest.raises(ValueError, match=r'"flow".*extrapolate=True'):
        classifier.predict(pumps)
    with pytest.warns(clrr.ClrrWarning, match="check the units"):
        assert len(classifier.set_params(extrapolate=True).predict(pumps)) == 200


def test_a_model_of_clean_images_marks_the_damage_in_new_ones():
    random = np.random.default_rng(0)
    rows, columns = np.indices((12, 12))
    classes = np.arange(100) % 2
    waves = np.sin(rows / 3 + columns * (1 + classes[:, None, None]) / 3)
    images = (100 + 40 * waves) * random.uniform(0.8, 1.2, (100, 1, 1)) + random.normal(size=(100, 12, 12))
    is_struck = random.random((20, 12, 12)) < 0.1
    damaged = np.where(is_struck, 255, images[80:])
    for model in (clrr.Repairer().fit(images[:80]), clrr.Classifier(classifier="mahalanobis").fit(images[:80], classes[:80])):
        mask = model.damage_mask(damaged)
        assert mask.dtype == bool and mask[is_struck].all() and mask[~is_struck].mean() < 0.01
        np.testing.assert_allclose(model.damaged_share(damaged), mask.mean(axis=(1, 2)))
    with pytest.raises(ValueError, match="repair=True"):
        clrr.Classifier(cleaning=False).fit(images, classes).damage_mask(damaged)
