import ast
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rotdash as rd
from rotdash.api.surrogate import face, fit_of
from rotdash.models.gaussian.kernel_sum import KernelSum
from rotdash.models.link import Link
from rotdash.models.model import Model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DISTRIBUTIONS = {
    "load": stats.lognorm(0.5, scale=9),
    "gust": stats.t(2),
    "wait": stats.expon(),
    "bolts": stats.randint(1, 7),
    "material": {"steel": 0.4, "oak": 0.3, "316": 0.3},
    "wet": {True: 0.5, False: 0.5},
}


def runs(M, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            name: rng.choice(list(distribution), M)
            if isinstance(distribution, dict)
            else distribution.rvs(M, random_state=rng)
            for name, distribution in DISTRIBUTIONS.items()
        }
    )
    return X, np.log(X.load) * X.bolts + np.tanh(X.gust) + (X.material == "oak") * X.wait + X.wet


@pytest.fixture
def exported(tmp_path):
    def write(model):
        model.export(tmp_path / "stand_in.py")
        tree = ast.parse((tmp_path / "stand_in.py").read_text("utf-8"))
        imports = [
            ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)
        ]
        assert imports == ["import numpy as np"]
        return runpy.run_path(str(tmp_path / "stand_in.py"))

    return write


def agree(module, model, X):
    expected = model.predict(X)
    found = module["predict"](X)
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9 * np.abs(expected).max())


@pytest.fixture(scope="module")
def automatic():
    X, u = runs(50)
    return rd.auto(X.assign(fixed=3.0), u, DISTRIBUTIONS)


def with_model(surrogate, model):
    fit = fit_of(surrogate)
    return face(replace(fit, blocks=(replace(fit.blocks[0], model=model),)))


def test_every_kind_of_input_in_every_form_of_table(exported, automatic):
    module, X = exported(automatic), runs(1500, 1)[0].assign(fixed=3.0)
    for table in (X, X.iloc[:, ::-1], X.to_numpy(), X[:3].to_numpy().tolist(), X.iloc[0], X.to_numpy()[0]):
        agree(module, automatic, table)
    assert np.array_equal(module["predict"](X.to_dict("list")), module["predict"](X))
    for table, cause in [
        (X.assign(material="tin"), "tin.*none of"),
        (X.assign(load=-1.0), "input load"),
        (X.drop(columns="wait"), "lacks.*wait"),
        (X.to_numpy()[:, 1:], "7 columns"),
    ]:
        with pytest.raises(ValueError, match=cause):
            module["predict"](table)


@pytest.mark.parametrize(
    ("link", "options"),
    [
        (Link(0.5, 2.0), {"rough": True}),
        (Link(transform="log", origin=1.0, scale=2.0, reach=1.0), {"form": 1, "width": 0.2}),
        (Link(low=-9.0, transform="log", origin=1.0, scale=-2.0), {"form": 2, "width": 0.2, "rough": True}),
        (Link(transform="logit", origin=-1.0, scale=3.0), {}),
    ],
)
def test_every_kind_of_kernel_and_link(exported, automatic, link, options):
    normal, width = np.random.default_rng(0).standard_normal, len(fit_of(automatic).space.columns)
    arrays = (
        normal((3, width)),
        normal(3),
        np.array([0.3, 0, -0.2]),
        *normal((2, 3)) / 3,
        normal((3, 20)),
        normal(20),
    )
    kernel = replace(KernelSum(*arrays, 0.6, 0.1, 0.2, 0.5, 0.7), **options)
    model = with_model(automatic, Model.of(kernel, replace(kernel, factor=-0.2), link=link))
    agree(exported(model), model, runs(300, 1)[0].assign(fixed=3.0))


def test_huge_weights_that_cancel(exported, automatic):
    normal, width = np.random.default_rng(0).standard_normal, len(fit_of(automatic).space.columns)
    weights = 1e7 * normal(99)
    features = normal((3, width)), normal(3), normal(3) / 9, np.full(3, 1e-4), normal(3)
    kernel = KernelSum(*features, 1e-4 * normal((3, 99)), weights - weights.mean(), 0.6, 0.0, 0.0, 0.0, 1.0)
    model = with_model(automatic, Model.of(kernel))
    X = runs(700, 1)[0].assign(fixed=3.0)
    np.testing.assert_allclose(exported(model)["predict"](X), model.predict(X), rtol=0, atol=1e-7)


@pytest.mark.parametrize("basis", ["legendre", "hermite", "laguerre", "chebyshev"])
def test_a_manual_fit(exported, basis):
    problem = rd.problem("kdv", basis)
    model = rd.fit(*problem.sample(40), basis=basis, order=3, rotations=1, max_iter=50)
    module, X = exported(model), problem.sample(50, seed=1)[0]
    agree(module, model, X)
    agree(module, model, pd.DataFrame(X).add_prefix("any"))
    assert "_kernel" not in module and "_category" not in module


@pytest.mark.parametrize("drop_first", [False, True])
def test_one_hot_columns(exported, drop_first):
    X, u = runs(60)
    X = pd.get_dummies(X[["load", "material"]], drop_first=drop_first, dtype=int)
    model = rd.fit(X, u, order=2, rotations=0)
    assert model.names == ("load", "material")
    agree(exported(model), model, X)


@pytest.mark.parametrize("name", ["format-1.json", "format-1-auto.json"])
def test_a_surrogate_of_the_first_format(exported, name):
    model = rd.load(Path(__file__).parents[1] / "released" / name)
    cube = np.random.default_rng(0).random((20, len(model.names)))
    space = fit_of(model).space
    agree(exported(model), model, space.physical(space.sample(cube)))


def test_a_constant(exported):
    X = np.random.default_rng(0).random((12, 1))
    agree(exported(model := rd.auto(X, np.zeros(12))), model, X[:, 0])


def test_names_stay_text(exported):
    names = [
        '"""\nraise SystemExit\n"""',
        "'); raise SystemExit  # noqa",
        "a\\",
        "{about} inf\r\u2028é",
        "np",
    ]
    X = pd.DataFrame(np.random.default_rng(0).random((30, 5)), columns=names).assign(kind=names[:3] * 10)
    model = rd.fit(X, X["np"] + X["kind"].str.len(), order=1, rotations=0)
    module = exported(model)
    assert module["COLUMNS"] == [*names, "kind"]
    agree(module, model, X)


def test_many_outputs(exported):
    X = np.random.default_rng(0).random((25, 2))
    curves = np.sin(np.linspace(0, 3, 400) * (1 + X[:, :1])) + X[:, 1:]
    shared, own = rd.auto(X, curves.clip(0), bounds=(0, None)), rd.auto(X, curves[:, [50, 399]])
    assert "components" in shared.description and "each output" in own.description
    modules, new = [exported(shared), exported(own)], np.random.default_rng(1).random((50, 2))
    assert [module["OUTPUTS"] for module in modules] == [list(shared.outputs), list(own.outputs)]
    agree(modules[1], own, new)
    # A shared smooth process has large weights for the outputs with a kink, and so more round-off there.
    gaps = np.abs(modules[0]["predict"](new) - shared.predict(new)).max(axis=0)
    assert np.all(gaps < 1e-9 * curves.max() + 1e-3 * shared.error_estimate * curves.clip(0).std(axis=0))
