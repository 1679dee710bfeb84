"""What categories gain: the price of the cars in robustHD's `topgear`, by cross-validation beside scikit-learn."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import RepeatedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from common import Array, clrr, header, rms, row

TARGET = "Price"
NAMES = ["Model", "Type"]  # free text, which nearly tells each car


def by_clrr(train: pandas.DataFrame, test: pandas.DataFrame) -> Array:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        train.to_csv(folder / "train.csv", index=False)
        test.to_csv(folder / "test.csv", index=False)
        clrr("fit", folder / "train.csv", "--targets", TARGET, "-o", folder / "model")
        clrr("predict", folder / "model", folder / "test.csv", "-o", folder / "answers.csv")
        return pandas.read_csv(folder / "answers.csv").iloc[:, -1].to_numpy()


def by_rival(rival: object, train: pandas.DataFrame, test: pandas.DataFrame) -> Array:
    features = train.drop(columns=TARGET)
    numbers = list(features.select_dtypes("number"))
    coding = make_column_transformer(
        (make_pipeline(SimpleImputer(), StandardScaler()), numbers),
        remainder=OneHotEncoder(handle_unknown="ignore", sparse_output=False),
    )
    return make_pipeline(coding, rival).fit(features, train[TARGET]).predict(test.drop(columns=TARGET))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cars", type=Path, help="topgear, as a CSV file")
    cars = pandas.read_csv(parser.parse_args().cars).dropna(subset=TARGET).drop(columns=NAMES)
    cars = cars.loc[:, ~cars.columns.str.startswith(("Unnamed", "rownames"))]
    models = {
        "clrr, with numbers and categories": by_clrr,
        "clrr, with numbers alone": lambda train, test: by_clrr(train.select_dtypes("number"), test.select_dtypes("number")),
        "`RidgeCV`, with both": lambda train, test: by_rival(RidgeCV(np.logspace(-2, 4, 13)), train, test),
        "Extra trees, with both": lambda train, test: by_rival(ExtraTreesRegressor(300, random_state=0), train, test),
    }
    folds = list(RepeatedKFold(n_splits=5, n_repeats=4, random_state=0).split(cars))
    prices = np.concatenate([cars[TARGET].iloc[test] for _, test in folds])
    are_usual = prices < cars[TARGET].nlargest(2).min()
    header("Model", "Mean error", "RMSE", "RMSE but for the two dearest cars")
    for name, predict in models.items():
        misses = np.concatenate([predict(cars.iloc[train], cars.iloc[test]) for train, test in folds]) - prices
        row(name, *(f"{round(value, -2):,.0f}" for value in (np.abs(misses).mean(), rms(misses), rms(misses[are_usual]))))


if __name__ == "__main__":
    main()
