"""The site around the pages. A page is imported and built only when it is first opened."""

from functools import partial
from importlib import import_module
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from rotdash.dashboard.parts import layout
from rotdash.dashboard.parts.keys import MenuKeys
from rotdash.dashboard.serving.turns import in_turn
from rotdash.dashboard.serving.visit import Visit

# A browser learns of our own components only when it connects, so these cannot wait for their page.
from rotdash.dashboard.your_data import checklist, upload  # noqa: F401

PAGES = {
    "explore": ("Explore", "explore.page", "Explore"),
    "compare": ("Compare", "compare.page", "Compare"),
    "tune": ("Tune", "tune.page", "Tune"),
    "data": ("Your data", "your_data.page", "YourData"),
    "learn": ("Learn", "learn.page", "Learn"),
}
"""By the URL's `page`: the tab's label, and the module and class of a Viewer that takes the Visit."""

_THEME = {
    "light": {"palette": {"primary": {"main": "#0072B2"}}},
    "dark": {"palette": {"primary": {"main": "#56B4E9"}}},
}
_PHONE = "@media (max-width: 600px)"
_HEADER = {
    "& .header": {"backgroundColor": "#0b3a57", "backgroundImage": "none"},
    "& .MuiToolbar-root": {"minHeight": "48px"},
    "& .title": {"fontSize": "1.35rem"},
    "& .header .MuiIconButton-root": {"color": "white"},
    _PHONE: {"& .title": {"display": "none"}, "& .MuiToolbar-root": {"padding": "0 4px 0 0"}},
}
_TABS = {
    "& .MuiTab-root": {"color": "#ffffffcc", "textTransform": "none", "fontSize": "0.95rem", "minWidth": 0},
    "& .MuiTab-root.Mui-selected": {"color": "white"},
    "& .MuiTab-root.Mui-focusVisible": {"outline": "2px solid white", "outlineOffset": "-4px"},
    "& .MuiTabs-indicator": {"backgroundColor": "white"},
    "& .MuiTabs-scrollButtons": {"color": "white"},
    _PHONE: {"& .MuiTab-root": {"padding": "12px 6px", "fontSize": "0.85rem"}},
}


class Shell:
    def __init__(self) -> None:
        arguments = pn.state.session_args or {}
        query = {key: values[-1].decode(errors="replace") for key, values in arguments.items() if values}
        self._visit = Visit(pn.state.location, query, self._explore)
        self._pages: dict[str, Any] = {}
        self._holders = {
            key: pn.Column(sizing_mode="stretch_width", styles={"min-width": "0"}, visible=False)
            for key in PAGES
        }
        wanted = query.get("page", "explore")
        first = wanted if wanted in PAGES else "explore"
        self._tabs = pmui.TabMenu(
            items=[label for label, *_ in PAGES.values()],
            active=list(PAGES).index(first),
            variant="scrollable",
            sx=_TABS,
            margin=(0, 0, 0, 8),
            sizing_mode="stretch_width",
            styles={"min-width": "0"},
        )
        self._tabs.param.watch(lambda event: self._open(list(PAGES)[event.new]), "active")
        in_turn(partial(self._open, first))
        main = list(self._holders.values())
        if wanted != first:
            notice = f"The link's page={wanted[:40]} was ignored: it must be one of {', '.join(PAGES)}."
            main.insert(0, layout.text(notice, margin=(8, 14)))
        embedded = query.get("embed") == "1"
        self.view = pmui.Page(
            title="rotdash",
            header=[self._tabs],
            main=[*main, MenuKeys()],
            theme_config=_THEME,
            sx={"& .MuiToolbar-root, & .header": {"display": "none"}} if embedded else _HEADER,
            busy_indicator=None,
        )
        # A Page follows one busy flag for the whole server, so every visitor's click would update all pages.
        with edit_readonly(self.view):
            self.view.busy = False

    def _open(self, key: str) -> None:
        if key not in self._pages:
            _, module, name = PAGES[key]
            self._pages[key] = getattr(import_module(f"rotdash.dashboard.{module}"), name)(self._visit)
            self._holders[key].append(self._pages[key])
        for other, holder in self._holders.items():
            holder.visible = other == key
        self._visit.write({"page": None if key == "explore" else key})

    def _explore(self, **settings: Any) -> None:
        self._tabs.active = list(PAGES).index("explore")
        self._pages["explore"].settings.load(**settings)


def app() -> pmui.Page:
    """Return the whole dashboard for one visitor."""
    return Shell().view
