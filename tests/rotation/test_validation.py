import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rotdash as rd
from rotdash.cli import main
from rotdash.data.preparation import prepare
from rotdash.fitted.validation import splits
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import clearly_better, validations

X = np.random.default_rng(3).uniform(-1, 1, (50, 8))
SPARSE = X[:, 0] * X[:, 1] + X[:, 2] ** 3 + X[:, 3] * X[:, 4] ** 2 + 0.5 * X[:, 5] ** 2
"""It has few terms as it stands, and more after any rotation."""


@pytest.mark.filterwarnings("ignore:Input")
def test_each_rotation_is_predicted_by_fits_to_the_other_rows():
    data = prepare(X, SPARSE, basis="legendre")
    found = list(validations(data, Settings(order=2, rotations=2, early_stop=False)))
    assert len(found) == 3
    for rotations, validation in enumerate(found):
        kept, held = splits(data.Z)[rotations]
        model = rd.fit(
            X[kept], SPARSE[kept], basis="legendre", order=2, rotations=rotations, early_stop=False
        )
        np.testing.assert_allclose(validation.pairs()[1][held, 0], model.predict(X[held]), atol=1e-9)


@pytest.mark.parametrize(
    ("errors", "better"),
    [
        ([0.05, 0.018, 0.031], 1),
        ([0.05, 0.02, 0.021], None),
        ([1e-6, 1e-5], None),
        ([0.1, np.nan], 0),
        ([1], None),
    ],
)
def test_only_a_clear_gain_counts(errors, better):
    assert clearly_better(errors) == better


@pytest.mark.filterwarnings("ignore:The surrogate is")
def test_a_fit_names_a_better_rotation_and_that_one_is_as_good_as_it_says(tmp_path):
    model = rd.fit(X, SPARSE, basis="legendre", order=3, rotations=2)
    with pytest.warns(UserWarning, match="The last rotation is not the best.*rotations=0"):
        rotation, error = model.validation.better
    kept = rd.fit(X, SPARSE, basis="legendre", order=3, rotations=rotation)
    assert kept.error_estimate == error < model.error_estimate / 5
    assert kept.validation.better is None
    model.save(tmp_path / "model.json")
    assert rd.load(tmp_path / "model.json").validation.better == (rotation, error)


def test_the_command_names_it_too(tmp_path):
    pd.DataFrame(X, columns=list("abcdefgh")).assign(u=SPARSE).to_csv(tmp_path / "runs.csv", index=False)
    arguments = ["fit", str(tmp_path / "runs.csv"), "--order", "3", "--rotations", "2", "--json"]
    assert any(
        "--rotations 0" in note for note in json.loads(CliRunner().invoke(main, arguments).stdout)["warnings"]
    )
