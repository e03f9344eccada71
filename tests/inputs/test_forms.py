import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.inputs.forms import FORMS, parse_distribution


@pytest.mark.parametrize(
    ("text", "mean", "std"),
    [
        ("uniform(1, 2)", 1.5, 12**-0.5),
        (" Uniform ( high = 2 , low = −4 ) ", -1, 3**0.5),
        ("normal(10, 0.1)", 10, 0.1),
        ("log-uniform(1, 2.718281828459045)", np.e - 1, ((np.e**2 - 1) / 2 - (np.e - 1) ** 2) ** 0.5),
        ("lognormal(mean=500, std=270)", 500, 270),
        ("lognormal(μ=0, σ=1)", np.e**0.5, (np.e**2 - np.e) ** 0.5),
        ("integers(1, 15)", 8, (224 / 12) ** 0.5),
        ("randint(1, 16)", 8, (224 / 12) ** 0.5),
        ("poisson(4)", 4, 2),
        ("binomial(16, 0.5)", 8, 2),
        ("geom(0.5, loc=-1)", 1, 2**0.5),
        ("triangular(0, 3, 3)", 2, 0.5**0.5),
    ],
)
def test_a_distribution_has_the_moments_that_its_form_says(text, mean, std):
    distribution = parse_distribution("a", text)
    assert (distribution.mean(), distribution.std()) == pytest.approx((mean, std))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lognormal(500, 270)", r"lognormal\(mean=…, std=…\).* or lognormal\(mu=…, sigma=…\)"),
        ("lognormal(mean=500, sigma=1)", "must be written"),
        ("lognormal(mu=500, sigma=270)", "of the natural logarithm"),
        ("uniform(5518, 5408)", "lower bound below its upper bound"),
        ("uniform(1,5, 2,5)", "must be written"),
        ("uniform(0, 1 0)", "must be written"),
        ("uniform(0, inf)", "needs"),
        ("uniform(1, low=2)", "must be written"),
        ("loguniform(0, 1)", "above 0"),
        ("normal(1, 0)", "above 0"),
        ("normal", r"normal\(mean=…, std=…\)"),
        ("integers(1.5, 4)", "whole numbers"),
        ("geom(2)", "invalid parameters"),
        ("nbinom(5)", r"nbinom\(n, p\)"),
        ("oak: 0.7, ash: 0.7", "add up to 1"),
        ("oak: 0.5, oak: 0.5", "oak twice"),
        ("oak: often", "is none of"),
        ("gauss(0, 1)", "is none of uniform"),
    ],
)
def test_a_bad_distribution_names_the_input_and_the_form(text, message):
    with pytest.raises(ValueError, match=f"the distribution of speed.*{message}"):
        parse_distribution("speed", text)


@pytest.mark.parametrize("form", [form for form in FORMS if form.parameters], ids=lambda form: form.label)
def test_a_forms_first_guess_suits_the_data(form):
    x = np.random.default_rng(0).uniform(4, 5, 100)
    distribution = form.distribution("a", form.guess(x))
    assert (distribution.mean() if hasattr(distribution, "pmf") else distribution.median()) == pytest.approx(
        4.5, abs=0.1
    )


@pytest.mark.parametrize(
    ("text", "table"),
    [
        ("steel: 0.7, oak: 0.3", {"steel": 0.7, "oak": 0.3}),
        ("{'Mild steel': 70%, \"a, b\": 30 %}", {"Mild steel": 0.7, "a, b": 0.3}),
        ("categorical(XN-90=1/4; 316L=3/4)", {"XN-90": 0.25, "316L": 0.75}),
        ("2: 0.5, 4.5: 0.5", {2: 0.5, 4.5: 0.5}),
        ("TRUE=0.2, false=0.8", {True: 0.2, False: 0.8}),
    ],
)
def test_a_table_of_probabilities(text, table):
    assert parse_distribution("a", text) == table


@pytest.mark.parametrize(
    "distribution",
    [
        stats.poisson(3, loc=0.1),
        stats.binom(9, 0.4, 0.7),
        stats.geom(0.2, loc=-1.3),
        stats.randint(0, 5, loc=0.1),
    ],
)
def test_a_shifted_discrete_distribution_keeps_its_moments(distribution):
    x = distribution.ppf(np.linspace(0.01, 0.99, 40))
    model = rd.fit(x[:, None], x, inputs=[distribution], order=1)
    assert (model.mean(), model.std()) == pytest.approx((distribution.mean(), distribution.std()), abs=1e-3)
