"""A control for each of a page's settings."""

from typing import Any

import param

from rotdash.chaos.families import FAMILIES
from rotdash.dashboard.parts import widgets
from rotdash.dashboard.parts.linked import LinkedSettings
from rotdash.problems.own import OwnProblem
from rotdash.problems.problem import as_problem
from rotdash.sparse.penalties import as_penalty


def control(settings: LinkedSettings, name: str) -> Any:
    parameter = settings.param[name]
    if isinstance(parameter, param.ListSelector):
        widget = widgets.toggles(parameter)
    elif isinstance(parameter, param.Selector):
        widget = widgets.select(parameter)
    elif isinstance(parameter, param.Boolean):
        widget = widgets.switch(parameter)
    elif getattr(parameter, "softbounds", None):
        widget = widgets.slider(parameter, log=name != "M")
    else:
        widget = widgets.field(parameter)

    def follow(_: object = None) -> None:
        if name == "problem":
            problem = as_problem(settings.problem)
            widget.helper_text = f"{problem.formula.rstrip('.')}; d\u00a0=\u00a0{problem.dim}"
        elif name == "basis":
            widget.helper_text = f"Each input is {FAMILIES[settings.basis].description}."
            # A user's own distributions choose the polynomials.
            widget.visible = not isinstance(settings.problem, OwnProblem)
        elif name == "shape":
            widget.disabled = not as_penalty(settings.regularizer).shaped

    follow()
    settings.param.watch(follow, "changed")
    return widget


def more(settings: LinkedSettings) -> Any:
    return widgets.more(lambda: [control(settings, name) for name in settings.MORE])
