import numpy as np
import pytest

from rotdash.inputs.forms import FORMS, parse_law


@pytest.mark.parametrize(
    ("text", "mean", "std"),
    [
        ("uniform(1, 2)", 1.5, 12**-0.5),
        (" Uniform ( high = 2 , low = −4 ) ", -1, 3**0.5),
        ("normal(10, 0.1)", 10, 0.1),
        ("log-uniform(1, 2.718281828459045)", np.e - 1, ((np.e**2 - 1) / 2 - (np.e - 1) ** 2) ** 0.5),
        ("lognormal(mean=500, std=270)", 500, 270),
        ("lognormal(μ=0, σ=1)", np.e**0.5, (np.e**2 - np.e) ** 0.5),
        ("triangular(0, 3, 3)", 2, 0.5**0.5),
    ],
)
def test_a_law_has_the_moments_that_its_form_says(text, mean, std):
    law = parse_law("a", text)
    assert (law.mean(), law.std()) == pytest.approx((mean, std))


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
        ("gauss(0, 1)", "is none of uniform"),
    ],
)
def test_a_bad_law_names_the_input_and_the_form(text, message):
    with pytest.raises(ValueError, match=f"the law of speed.*{message}"):
        parse_law("speed", text)


@pytest.mark.parametrize("form", [form for form in FORMS if form.parameters], ids=lambda form: form.label)
def test_a_forms_first_guess_suits_the_data(form):
    x = np.random.default_rng(0).uniform(4, 5, 100)
    assert form.law("a", form.guess(x)).median() == pytest.approx(4.5, abs=0.1)
