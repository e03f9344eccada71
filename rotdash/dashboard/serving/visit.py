"""What the pages of one visit share: the URL, and a way to open one another."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

import panel as pn


class Visit:
    def __init__(
        self,
        location: Any = None,
        query: Mapping[str, str] | None = None,
        explore: Callable[..., None] = lambda **settings: None,
    ) -> None:
        self.location = location
        """Panel's Location, or None in a notebook, whose URL is not ours."""
        self.query = dict(query or {})
        """The URL's keys on arrival, unchecked."""
        self.explore = explore
        """Opens the Explore page with the given settings."""
        self._current: dict[str, object] = dict(self.query)
        self._loaded = False
        if location is not None:
            pn.state.onload(self._on_load)

    def _on_load(self) -> None:
        # The browser reports its own URL while it loads, over whatever was written before.
        self._loaded = True
        self.write({})

    def write(self, values: Mapping[str, object]) -> None:
        """Set keys of the URL, and remove those whose value is None."""
        self._current = {
            key: value for key, value in {**self._current, **values}.items() if value is not None
        }
        if self._loaded:
            self.location.search = "?" + urlencode(self._current, safe=",")
