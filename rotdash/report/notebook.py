"""A surrogate at a glance, as HTML for a notebook."""

from rotdash.core.words import share
from rotdash.report import sections
from rotdash.report.answer import QUESTIONS, Answer
from rotdash.report.figures import MOST_BARS
from rotdash.report.markup import Html, folded, hint, join, table, tag
from rotdash.report.style import STYLE
from rotdash.report.wording import sentences
from rotdash.statistics.statistics import Statistics


def summary_html(answer: Answer) -> str:
    body = _whole(answer) if answer.fit.validated else _unvalidated(answer.statistics)
    # The classes keep MathJax from reading a name such as $$x$$.
    return str(tag("div.answer.tex2jax_ignore.mathjax_ignore", tag("style", Html(STYLE)), body))


def _whole(answer: Answer) -> Html:
    return join(
        tag("p", tag("b", f"Surrogate of {answer.title}")),
        sections.trust(answer),
        [
            tag("h3", QUESTIONS[1]),
            sections.outcome(answer),
            tag("h3", QUESTIONS[2]),
            sections.drivers(answer),
        ],
        folded("The inputs' distributions", sections.input_distributions(answer.fit.space)),
    )


def _unvalidated(statistics: Statistics) -> Html:
    """Showing a surrogate must not start a cross-validation, and without one there are no intervals."""
    fit, (first, total) = statistics.fit, statistics.indices[:, 0]
    inputs, order = fit.space.inputs, (-total).argsort(kind="stable")
    rows = [
        [inputs[i].name, inputs[i].distribution, share(first[i]), share(total[i])] for i in order[:MOST_BARS]
    ]
    more = [[f"{len(order) - MOST_BARS} more"]] * (len(order) > MOST_BARS)
    moments = f" with mean {statistics.mean[0]:.6g} and standard deviation {statistics.std[0]:.6g}."
    return join(
        tag("p", tag("b", "Surrogate"), moments),
        sections.warnings(sentences([*fit.data.notes, *fit.notes])),
        table(["Input", "Distribution", "First-order Sobol index", "Total"], [*rows, *more]),
        hint(fit.description, " Ask for error_estimate to cross-validate it, and to see its intervals here."),
    )
