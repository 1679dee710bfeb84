"""The profile of the columns, as Python shows it."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import median_abs_deviation

import clrr


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "height": random.normal(170, 10, 301),
            "income": random.lognormal(10, 1, 301),
            "rating": random.integers(1, 6, 301),
            "day": 20240100 + random.integers(1, 29, 301),
        }
    )
    frame.loc[:39, "height"] = -999
    return frame


def test_it_describes_each_columns_ordinary_values(table):
    found = clrr.profile(table)
    height, income, _, _ = found["columns"]
    ordinary = table["height"][40:]
    assert [column["kind"] for column in found["columns"]] == ["continuous", "continuous", "codes", "date"]
    assert (height["sentinels"], height["low"], height["high"]) == ([-999], ordinary.min(), ordinary.max())
    assert height["centre"] == ordinary.median()
    assert height["scale"] == pytest.approx(median_abs_deviation(ordinary, scale="normal"), rel=0.02)
    assert (height["logarithm"], income["logarithm"], found["shared_unit"]) == (False, True, False)


def test_images_have_one_entry_for_all_their_pixels():
    found = clrr.profile(np.random.default_rng(0).integers(0, 256, (20, 12, 10)))
    assert (found["shape"], found["bit_depth"], len(found["columns"])) == ([12, 10, 1], 8, 1)


@pytest.mark.filterwarnings("ignore::clrr.ClrrWarning")
@pytest.mark.parametrize("kind", [clrr.Classifier, clrr.Imputer, clrr.Repairer, clrr.Separator, clrr.OutlierDetector])
def test_a_saved_model_keeps_that_of_its_training_data(kind, table, tmp_path):
    kind().fit(table, table["rating"] > 2).save(tmp_path / "model.clrr")
    assert clrr.load(tmp_path / "model.clrr").profile_ == clrr.profile(table)
