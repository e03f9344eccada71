"""The Explore page's controls, all driven by its settings."""

from collections.abc import Collection
from typing import Any

import param

from rotdash.chaos.families import FAMILIES
from rotdash.dashboard.parts import widgets
from rotdash.dashboard.trial.settings import MAIN, MORE, ExploreSettings
from rotdash.problems.simulators import SIMULATORS
from rotdash.sparse.penalties import PENALTIES


def controls(settings: ExploreSettings, only: Collection[str] | None) -> list[Any]:
    """Return the main controls and the More section, or `only` those of the named settings."""
    if only is not None:
        return [_control(settings, name) for name in MAIN + MORE if name in only]
    more = widgets.more(lambda: [_control(settings, name) for name in MORE])
    return [*(_control(settings, name) for name in MAIN), more]


def _control(settings: ExploreSettings, name: str) -> Any:
    parameter = settings.param[name]
    if isinstance(parameter, param.Selector):
        widget = widgets.select(parameter)
    elif isinstance(parameter, param.Boolean):
        widget = widgets.switch(parameter)
    elif parameter.softbounds:
        widget = widgets.slider(parameter, log=name != "M")
    else:
        widget = widgets.field(parameter)

    if name == "problem":
        widget.helper_text = param.bind(_formula, parameter)
    elif name == "basis":
        widget.helper_text = param.bind(
            lambda basis: f"Each input is {FAMILIES[basis].description}.", parameter
        )
    elif name == "shape":
        widget.disabled = param.bind(
            lambda penalty: not PENALTIES[penalty].shaped, settings.param.regularizer
        )
    return widget


def _formula(problem: str) -> str:
    return f"{SIMULATORS[problem].formula}; d\u00a0=\u00a0{SIMULATORS[problem].dim}"
