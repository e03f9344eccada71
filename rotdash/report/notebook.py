"""A surrogate at a glance, as HTML for a notebook."""

from typing import Any

from rotdash.api.surrogate import Surrogate
from rotdash.core.words import share
from rotdash.fitted.validation import Validation
from rotdash.report import overview, sections
from rotdash.report.answer import QUESTIONS
from rotdash.report.figures import MOST_BARS
from rotdash.report.many import Answers, answer_of
from rotdash.report.markup import Html, folded, hint, join, table, tag
from rotdash.report.style import STYLE


def summary_html(model: Any) -> str:
    validated = not isinstance(model, Surrogate) or isinstance(
        vars(model).get("validation", model._validate), Validation
    )
    body = _whole(model) if validated else _unvalidated(model)
    # The classes keep MathJax from reading a name such as $$x$$.
    return str(tag("div.answer.tex2jax_ignore.mathjax_ignore", tag("style", Html(STYLE)), body))


def _whole(model: Any) -> Html:
    answer = answer_of(model)
    if isinstance(answer, Answers):
        parts = overview.trust(answer), overview.outcome(answer), overview.drivers(answer)
    else:
        parts = sections.trust(answer), sections.outcome(answer), sections.drivers(answer)
    return join(
        tag("p", tag("b", f"Surrogate of {answer.title}")),
        parts[0],
        ([tag("h3", question), part] for question, part in zip(QUESTIONS[1:], parts[1:], strict=False)),
        folded("The inputs' distributions", sections.distributions(model)),
    )


def _unvalidated(model: Surrogate) -> Html:
    """Showing a surrogate must not start a cross-validation, and without one there are no intervals."""
    sobol = model._statistics.sobol
    order = sorted(range(len(sobol.names)), key=lambda i: -sobol.total[i])
    rows = [
        [sobol.names[i], model.laws[sobol.names[i]], share(sobol.first[i]), share(sobol.total[i])]
        for i in order[:MOST_BARS]
    ]
    more = [[f"{len(order) - MOST_BARS} more"]] * (len(order) > MOST_BARS)
    return join(
        tag(
            "p",
            tag("b", "Surrogate"),
            f" with mean {model.mean():.6g} and standard deviation {model.std():.6g}.",
        ),
        sections.doubts(model.notes),
        table(["Input", "Distribution", "First-order Sobol index", "Total"], [*rows, *more]),
        hint(
            model.description, " Ask for error_estimate to cross-validate it, and to see its intervals here."
        ),
    )
