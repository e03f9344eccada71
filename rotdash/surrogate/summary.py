"""A surrogate at a glance, as HTML for a notebook."""

from collections.abc import Sequence
from html import escape

import numpy as np

from rotdash.core.words import percent, share
from rotdash.surrogate.statistics import Statistics
from rotdash.surrogate.validation import Validation

_SHOWN = 12


def summary_html(
    description: str, statistics: Statistics, validation: Validation | None, notes: Sequence[str]
) -> str:
    def row(cells: Sequence[str], tag: str = "td") -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    sobol = statistics.sobol
    rows = [row(["Input", "Law", "First-order Sobol index", "Total"], "th")]
    for i in np.argsort(-sobol.total, kind="stable")[:_SHOWN]:
        shares = (share(indices[i]) for indices in (sobol.first, sobol.total))
        rows.append(row([sobol.names[i], statistics.inputs[i].law, *shares]))
    if len(sobol.names) > _SHOWN:
        rows.append(row([f"{len(sobol.names) - _SHOWN} more", "", "", ""]))
    facts = f"Mean {statistics.mean:.6g}, standard deviation {statistics.std:.6g}. " + (
        "Ask for error_estimate to cross-validate it."
        if validation is None
        else f"Cross-validated error {percent(validation.error)} of the standard deviation."
    )
    warnings = notes if validation is None else validation.after(notes)
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in (description, facts))
    alerts = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings)
    # The classes keep MathJax from reading a name such as $$x$$.
    return (
        '<div class="tex2jax_ignore mathjax_ignore"><b>Surrogate</b>'
        f"{paragraphs}{alerts}<table>{''.join(rows)}</table></div>"
    )
