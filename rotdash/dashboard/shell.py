"""The site around the pages. A page is imported and built only when it is first opened."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.io.resources import get_dist_path
from panel.util import edit_readonly

from rotdash.dashboard.learn import onward  # noqa: F401 (as for `sheet`, below)
from rotdash.dashboard.parts import choices, layout
from rotdash.dashboard.parts.values import show
from rotdash.dashboard.parts.window import Window
from rotdash.dashboard.serving.queue import enqueue
from rotdash.dashboard.serving.runner import session
from rotdash.dashboard.serving.slow import start_compiling
from rotdash.dashboard.serving.visit import Visit
from rotdash.dashboard.trial.settings import ExploreSettings

# A browser learns of our own components only when it connects, so these cannot wait for their page.
from rotdash.dashboard.your_data import sheet  # noqa: F401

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
_LOOK = ("controls", "embed", "theme")
"""The URL's keys that belong to no one page."""
_BESIDE_EXPLORE = ("data", "learn")
"""These pages share no key with Explore, so their URLs keep its settings."""


class Shell:
    def __init__(self, problems: Sequence[Any] = (), penalties: Sequence[Any] = ()) -> None:
        if document := session():
            # Panel sets this only in the process that sent the page, and without it turns to a CDN.
            document.template_variables.setdefault("dist_url", get_dist_path())
        arguments = pn.state.session_args or {}
        query = {key: values[-1].decode(errors="replace") for key, values in arguments.items() if values}
        self._look = {key: query[key] for key in _LOOK if key in query}
        wanted = query.get("page", "explore")
        self._current = wanted if wanted in PAGES else "explore"
        self._visits = {
            key: Visit(self._look, self._explore, self._write_url, problems, penalties) for key in PAGES
        }
        self._visits[self._current].query = query
        if self._current in _BESIDE_EXPLORE:
            self._visits["explore"].query = query
            known = ExploreSettings.MAIN + ExploreSettings.MORE
            self._visits["explore"].keys = {key: query[key] for key in known if key in query}
        self._pages: dict[str, Any] = {}
        self._window = Window(self._follow)
        self._main = pn.Column(sizing_mode="stretch_width", styles={"min-width": "0"})
        if wanted != self._current:
            notice = f"The link's page={wanted[:40]} was ignored: it must be one of {', '.join(PAGES)}."
            self._main.append(layout.text(notice, margin=(8, 14)))
        self._tabs = pmui.TabMenu(
            items=[label for label, *_ in PAGES.values()],
            active=list(PAGES).index(self._current),
            variant="scrollable",
            sx=_TABS,
            margin=(0, 0, 0, 8),
            sizing_mode="stretch_width",
            styles={"min-width": "0"},
        )
        self._tabs.param.watch(lambda event: self._open(list(PAGES)[event.new]), "active")
        embedded = query.get("embed") == "1"
        self.view = pmui.Page(
            title="rotdash",
            header=[self._tabs],
            main=[self._main, self._window],
            theme_config=_THEME,
            sx={"& .MuiToolbar-root, & .header": {"display": "none"}} if embedded else _HEADER,
            busy_indicator=None,
        )
        self.view.param.watch(self._keep_theme, "dark_theme")
        # A Page follows one busy flag for the whole server, so every visitor's click would update all pages.
        with edit_readonly(self.view):
            self.view.busy = False
        enqueue(partial(self._open, self._current))

    def _open(self, key: str) -> None:
        self._current = key
        with pn.io.hold():
            if key not in self._pages:
                self._pages[key] = _page_class(key)(self._visits[key])
                self._main.append(self._pages[key].__panel__())
            for other, page in self._pages.items():
                page.__panel__().visible = other == key
            self._write_url()

    def _write_url(self) -> None:
        page = {} if self._current == "explore" else {"page": self._current}
        kept = self._visits["explore"].keys if self._current in _BESIDE_EXPLORE else {}
        self._window.show(page | self._visits[self._current].keys | kept | self._look)

    def _keep_theme(self, event: Any) -> None:
        self._look.pop("theme", None)
        self._look |= {"theme": "dark"} if event.new else {}
        self._write_url()

    def _follow(self, query: dict[str, str]) -> None:
        """Show what a URL from the history says. The theme stays as it is."""
        key = query["page"] if query.get("page") in PAGES else "explore"
        visit = self._visits[key]
        visit.query = query
        with pn.io.hold():
            self._tabs.active = list(PAGES).index(key)
            visit.follow(query)

    def _explore(self, settings: Mapping[str, object], notice: str) -> None:
        self._follow(self._look | {name: show(value) for name, value in settings.items()})
        self._pages["explore"].show_notice(notice)


def _page_class(key: str) -> Any:
    _, module, name = PAGES[key]
    return getattr(import_module(f"rotdash.dashboard.{module}"), name)


def import_pages() -> None:
    for key in PAGES:
        _page_class(key)


def app(problems: Iterable[Any] = (), penalties: Iterable[Any] = ()) -> pmui.Page:
    """Return the whole dashboard for one visitor.

    What `rd.problem` and `rd.penalty` return joins the menus, and the pages open on the first of each.
    """
    start_compiling("l1-l2")
    return Shell(
        _entries("problems", problems, choices.problem_entry),
        _entries("penalties", penalties, choices.penalty_entry),
    ).view


def _entries(what: str, items: Any, entry: Any) -> list[Any]:
    entries = list(
        map(entry, items if isinstance(items, Iterable) and not isinstance(items, str) else [items])
    )
    names = list(map(show, entries))
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two of the {what} are named {twice[0]!r}: give each its own name")
    return entries
