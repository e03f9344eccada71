import csv
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest

import rotdash as rd
from rotdash.chaos.families import FAMILIES
from rotdash.problems.simulators import SIMULATORS
from rotdash.reproduction.published import COHERENCE
from rotdash.sparse.penalties import PENALTIES
from rotdash.studies.presets import table
from rotdash.studies.retune import retune
from rotdash.studies.trial import fit_settings


def test_every_penalty_is_tuned_on_every_published_problem():
    assert len(table("published")) == 45
    assert table("tuned").keys() == {(*key[:2], name) for key in table("published") for name in PENALTIES}


def test_every_combination_has_a_valid_preset():
    for problem, basis, regularizer in product(SIMULATORS, FAMILIES, PENALTIES):
        preset = rd.preset(problem, basis, regularizer)
        assert (preset["basis"], fit_settings(preset).regularizer) == (basis, regularizer)


def test_published_parameters():
    preset = rd.preset("ridge", "legendre", "l1-l2", parameters="published")
    assert (preset["lam"], preset["rho"], preset["max_iter"], preset["warm_start"]) == (3e-4, 0.5, 910, False)
    with pytest.raises(ValueError, match="no parameters were published"):
        rd.preset("ridge", "chebyshev", parameters="published")


@pytest.mark.parametrize(("M", "bound"), [(120, 2e-4), (160, 1e-4)])
def test_rotation_beats_unrotated_l1_on_the_ridge(M, bound):
    frame = rd.study("ridge", regularizer="l1-l2", M=M, trials=25)
    assert frame.loc[frame["final"], "relative_error"].median() < bound
    assert (
        0.4
        < rd.study("ridge", regularizer="l1", M=M, rotations=0, trials=11)["relative_error"].median()
        < 0.65
    )


@pytest.mark.parametrize("regularizer", ["capped-l1", "l1/l2", "reweighted-l1"])
def test_the_further_penalties_solve_the_ridge(regularizer):
    frame = rd.study("ridge", regularizer=regularizer, M=160, trials=3)
    assert frame.loc[frame["final"], "relative_error"].max() < 1e-4


@pytest.mark.parametrize("regularizer", PENALTIES)
def test_the_scaled_defaults_serve_a_basis_that_was_not_tuned(regularizer):
    frame = rd.study("ridge", basis="chebyshev", regularizer=regularizer, M=160, trials=3)
    assert frame.loc[frame["final"], "relative_error"].median() < 1e-3


@pytest.mark.parametrize("case", COHERENCE, ids=str)
def test_mean_coherence_is_near_the_published(case):
    problem, basis, M = case
    frame = rd.study(
        problem, basis=basis, M=M, **({"trials": 1, "max_iter": 60} if problem == "hd" else {"trials": 20})
    )
    means = frame.groupby("rotation")["coherence"].mean()
    np.testing.assert_allclose(means[list(COHERENCE[case])], list(COHERENCE[case].values()), atol=0.08)


def test_retuning_replaces_one_row_and_keeps_the_rest(tmp_path):
    path = tmp_path / "tuned.csv"
    path.write_text("problem,basis,regularizer,lambda,rho,shape,center\nkdv,hermite,l1,7,8,,True\n")
    with ThreadPoolExecutor(2) as executor:
        [(row, error)] = retune([("elliptic", "legendre", "erf")], path, 1, executor)
    saved = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(line["lambda"]) for line in saved] == [row["lambda"], 7]
    assert error < 6e-3
