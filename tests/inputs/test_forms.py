import numpy as np
import pytest
from scipy import stats

import rotdash as rd
from rotdash.inputs.discrete import input_of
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
        ("weibull(0, 1)", "a shape and a scale above 0"),
        ("gumbel(mean=1, scale=2)", "must be written"),
        ("beta(2, 2, 5, 4)", "lower bound below"),
        ("beta(2, 2, 0, 1, 2)", "must be written"),
        ("truncnormal(0, 1, inf)", "needs"),
        ("1 +- 0", "above 0"),
        ("1e999", "a finite number"),
        ("gauss(0, 1)", "is none of uniform"),
    ],
)
def test_a_bad_distribution_names_the_input_and_the_form(text, message):
    with pytest.raises(ValueError, match=f"the distribution of speed.*{message}"):
        parse_distribution("speed", text)


@pytest.mark.parametrize(
    "form", [form for form in FORMS if form.parameters and form.name != "fixed"], ids=lambda form: form.label
)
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
    ("text", "reference", "words"),
    [
        ("Weibull(2, 30)", stats.weibull_min(2, 0, 30), "Weibull with shape 2 and scale 30"),
        ("gumbel(location=5, scale=2)", stats.gumbel_r(5, 2), "Gumbel with location 5 and scale 2"),
        ("gumbel(mean=0.57721566, std=1.28254983)", stats.gumbel_r(), "and scale 1"),
        ("beta(2, 5)", stats.beta(2, 5), "beta with shapes 2 and 5, from 0 to 1"),
        ("beta(α=2, β=5, low=10, high=14)", stats.beta(2, 5, 10, 4), "from 10 to 14"),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4), "from 1 to 5, with its peak at 2"),
        ("truncnormal(10, 2, 8, 16)", stats.truncnorm(-1, 3, 10, 2), "deviation 2, truncated at 8 and 16"),
        ("truncated normal(0.3, 0.1, low=0)", stats.truncnorm(-3, np.inf, 0.3, 0.1), "truncated at 0"),
        ("gaussian(1, 0.1)", stats.norm(1, 0.1), "normal with mean 1 and standard deviation 0.1"),
        ("1.0 +- 0.1", stats.norm(1, 0.1), "standard deviation 0.1"),
        ("-1e3+/-20", stats.norm(-1000, 20), "standard deviation 20"),
        ("−50 ± 2 %", stats.norm(-50, 1), "standard deviation 1"),
    ],
)
def test_a_form_has_scipys_quantiles_and_an_engineers_words(text, reference, words):
    item, levels = input_of("a", parse_distribution("a", text)), np.linspace(0.01, 0.99, 9)
    found = item.physical(item.quantile(levels))
    assert found == pytest.approx(reference.ppf(levels), abs=1e-3 * reference.std())
    assert item.distribution.endswith(words)


@pytest.mark.parametrize("text", ["-2.5", "fixed(-2.5)", "Constant(value=-25e-1)"])
def test_a_fixed_value(text):
    assert parse_distribution("a", text) == -2.5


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
