import base64
import hashlib
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import rotdash as rd

FORMAT_1 = Path(__file__).parents[1] / "released" / "format-1.json"
"""Saved by 993b25d, from `runs` with DISTRIBUTIONS. Never write it again: it stands for users' files."""
FORMAT_1_AUTO = Path(__file__).parents[1] / "released" / "format-1-auto.json"
"""The same, from the automatic fit to tanh(u/3)."""
DISTRIBUTIONS = [stats.uniform(2, 3), stats.lognorm(0.5), "data", None]


def runs(rows=40):
    rng = np.random.default_rng(0)
    X = np.column_stack(
        [
            rng.uniform(2, 5, rows),
            rng.lognormal(0, 0.5, rows),
            np.resize([1.0, 2, 4, 4], rows),
            np.full(rows, 7),
        ]
    )
    return X, X[:, 0] * np.log(X[:, 1]) + X[:, 2]


def test_a_file_of_format_1_still_loads():
    model, (X, u) = rd.load(FORMAT_1), runs()
    assert json.loads(FORMAT_1.read_text())["version"] == 1
    np.testing.assert_allclose(model.predict(X), u, atol=1e-3)
    assert (model.mean(), model.variance()) == pytest.approx((2.75, 13 / 4 + 27 / 16), rel=1e-3)
    assert model.sobol().total[3] == 0 and model.error_estimate < 1e-3
    assert model.laws["x1"] == "uniform from 2 to 5" and len(model.history) == 2


def test_an_automatic_fit_of_format_1_still_loads():
    model, (X, u) = rd.load(FORMAT_1_AUTO), runs()
    np.testing.assert_allclose(model.predict(X), np.tanh(u / 3), atol=1e-4)
    assert model.predict([3, 1.5, 2, 7]) == pytest.approx(np.tanh(np.log(1.5) + 2 / 3), abs=1e-3)
    assert model.error_estimate == pytest.approx(0.05125, rel=1e-3)


@pytest.mark.filterwarnings("ignore:Input x")
def test_everything_survives_saving_and_saving_again(tmp_path):
    X, u = runs()
    model = rd.fit(
        X, u, inputs=[stats.triang(0.5, 1.9, 3.2), stats.t(2), *DISTRIBUTIONS[2:]], order=2, rotations=2
    )
    model.save(tmp_path / "a")
    loaded = rd.load(tmp_path / "a")
    loaded.save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    for answer in (
        lambda m: m.predict(X),
        lambda m: [m.mean(), m.std(), m.error_estimate, m.quantile(0.3)],
        lambda m: m.sobol().total,
        lambda m: [step.rotation for step in m.history],
        lambda m: [step.coherence for step in m.history],
        lambda m: [*m.notes, *m.laws.values(), m.description],
    ):
        np.testing.assert_array_equal(answer(loaded), answer(model))


def rewritten(change, *, checksum=True):
    envelope = json.loads(FORMAT_1.read_text())
    change(envelope)
    if checksum:  # as docs/file-format.md defines it
        text = json.dumps(envelope["surrogate"], separators=(",", ":"))
        envelope["sha256"] = hashlib.sha256(text.encode()).hexdigest()
    return json.dumps(envelope, indent=1).encode()


def test_a_reindented_file_loads(tmp_path):
    (tmp_path / "f").write_bytes(rewritten(lambda _: None))
    assert rd.load(tmp_path / "f").mean() == rd.load(FORMAT_1).mean()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (FORMAT_1.read_bytes()[:-40], "damaged"),
        (pickle.dumps({"a": 1}), "not a saved rotdash surrogate"),
        (b"[" * 100_000, "damaged"),
        (b'{"rows": 3}', "not a saved rotdash surrogate"),
        (rewritten(lambda e: e.update(version=99)), "version 99, newer .* upgrade"),
        (rewritten(lambda e: e.update(version="1")), "damaged"),
        (rewritten(lambda e: e["surrogate"]["inputs"][0].update(centre=3), checksum=False), "checksum"),
        (rewritten(lambda e: e["surrogate"].pop("inputs")), "damaged: it lacks 'inputs'"),
        (rewritten(lambda e: e["surrogate"]["inputs"].pop()), "damaged"),
        (rewritten(lambda e: e["surrogate"]["inputs"][0].update(scale="wide")), "damaged"),
        (rewritten(lambda e: e["surrogate"]["parts"].clear()), "damaged"),
        (rewritten(lambda e: e["surrogate"]["parts"][0].update(kind="spline")), "'spline'.*newer rotdash"),
        (rewritten(lambda e: e["surrogate"]["parts"][0]["coefficients"].pop()), "damaged"),
        (rewritten(lambda e: e["surrogate"]["parts"][0]["terms"][1][0].__setitem__(0, 99)), "damaged"),
        (rewritten(lambda e: e["surrogate"]["history"]["steps"].clear()), "damaged"),
        (rewritten(lambda e: e["surrogate"]["validation"]["actual"].pop()), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_clear_error(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad.json.*{message}"):
        rd.load(tmp_path / "bad.json")


def test_a_new_file_that_lacks_any_key_gets_a_clear_error(tmp_path):
    rd.load(FORMAT_1).save(path := tmp_path / "new.json")
    whole = json.loads(path.read_text())
    for level in (
        whole["surrogate"],
        whole["surrogate"]["runs"],
        *whole["surrogate"]["blocks"],
        whole["surrogate"]["blocks"][0]["validation"],
    ):
        for key in level.keys() - {
            "correlation",
            "correlation_inferred",
            "sums",
            "layout",
            "named",
            "conditions",
            "empirical",
            "better",
        }:
            value = level.pop(key)
            path.write_bytes(rewritten(lambda envelope: envelope.update(whole)))
            with pytest.raises(ValueError, match=f"damaged: it lacks '{key}'"):
                rd.load(path)
            level[key] = value


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "kept.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*kept\.json"):
        rd.load(FORMAT_1).save(tmp_path / "kept.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def as_documented(record, x):
    """Predict every output as docs/file-format.md says, with nothing of rotdash."""

    def unpacked(value):
        return np.frombuffer(base64.b64decode(value), "<f8") if isinstance(value, str) else value

    def standard(item, value):
        y = value if item["origin"] is None else np.log(value - item["origin"])
        z = (y - item["centre"]) / item["scale"] if item["scale"] else 0.0
        return np.interp(np.arcsinh(z), *item["knots"]) if item["knots"] else z

    def psi(family, k, eta):
        if family == "legendre":
            return (2 * k + 1) ** 0.5 * special.eval_legendre(k, eta)
        return special.eval_hermitenorm(k, eta) / special.factorial(k) ** 0.5

    def warp(value, c, reach):
        c, inner = np.where(np.abs(c) < 1e-7, 1e-7, c), np.clip(value, -reach, reach)
        return np.expm1(c * inner) / c + np.exp(c * inner) * (value - inner)

    def polynomial(p):
        eta = p["rotation"] @ z
        factors = ([psi(p["families"][axis], k, eta[axis]) for axis, k in term] for term in p["terms"])
        return np.dot(list(map(np.prod, factors)), p["coefficients"])

    def kernel(p):
        t, a = p["projection"] @ z - p["shifts"], p["interaction"]
        f = warp(t, p["curvatures"], 3)
        if p.get("form"):
            f[-1] = np.hypot(t[-1], p["width"]) if p["form"] == 1 else np.tanh(t[-1] / p["width"])
        f *= p["scales"]
        delta = f[:, None] - p["centres"]
        s = np.abs(delta) / 14**0.5
        rho = (1 + 8 * s + 21 * s**2) / (1 + s) ** 8 if p.get("rough") else (1 + delta**2 / 8) ** -4
        k = np.prod(1 - a + a * rho, axis=0)
        g = p["level"] + f @ p["trend"] + k @ p["weights"]
        return p["offset"] + p["factor"] * (g if g.ndim else warp(g, p["output_curvature"], 1))

    def linked(t, transform=None, **numbers):
        defaults = {"origin": 0, "scale": 1, "reach": 700, "low": -np.inf, "high": np.inf}
        origin, scale, reach, low, high = map(unpacked, (defaults | numbers).values())
        if transform == "logit":
            t = origin + scale / (1 + np.exp(-t))
        elif transform == "log":
            e = np.sign(scale) * t
            t = origin + scale * np.exp(np.minimum(e, reach)) * (1 + np.maximum(e - reach, 0))
        return np.clip(t, low, high)

    z = np.array(list(map(standard, record["inputs"], x)))
    outputs, kinds = np.empty(len(record["runs"]["outputs"])), {"polynomial": polynomial, "kernel": kernel}
    for block in record["blocks"]:
        columns = np.hstack([kinds[part["kind"]](part) for part in block["parts"]])
        components = columns @ unpacked(block["mixing"]).reshape(len(columns), -1)
        t = unpacked(block["offset"]) + components @ unpacked(block["loadings"]).reshape(len(components), -1)
        outputs[block["places"]] = linked(t, **block["link"])
    return outputs


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_documentation_is_enough_to_predict_from_a_file(tmp_path):
    (X, u), kinds, transforms = runs(), set(), set()
    kinked = np.abs(X[:, 1] - np.median(X[:, 1])) + np.sin(X[:, 0])
    curve = np.sin(np.linspace(0, 1, 60) * X[:, :1]) + np.log(X[:, 1:2])
    for model in (
        rd.load(FORMAT_1),
        rd.auto(X, np.tanh(u / 3), [stats.t(2, 3), *DISTRIBUTIONS[1:]]),
        rd.auto(X, np.column_stack([kinked, 10**u]), DISTRIBUTIONS),
        rd.auto(X, curve.clip(0), DISTRIBUTIONS, bounds=(0, None)),
    ):
        model.save(tmp_path / "model.json")
        record = json.loads((tmp_path / "model.json").read_text())["surrogate"]
        kinds |= {part["kind"] for block in record["blocks"] for part in block["parts"]}
        transforms |= {block["link"].get("transform") for block in record["blocks"]}
        found = np.squeeze([as_documented(record, x) for x in X])
        np.testing.assert_allclose(found, model.predict(X), atol=1e-7)
    assert kinds == {"polynomial", "kernel"} and transforms >= {None, "log"}
