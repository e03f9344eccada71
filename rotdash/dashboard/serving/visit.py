"""A page's view of one visit: its keys of the URL, and a way to open Explore."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any


class Visit:
    def __init__(
        self,
        query: Mapping[str, str] | None = None,
        explore: Callable[[Mapping[str, object], str], None] = lambda settings, notice: None,
        written: Callable[[], None] = lambda: None,
        problems: Sequence[Any] = (),
        penalties: Sequence[Any] = (),
    ) -> None:
        self.query = dict(query or {})
        """The URL's keys when the page opens, unchecked."""
        self.explore = explore
        """Opens the Explore page with the given settings, and a notice on them."""
        self.problems, self.penalties = problems, penalties
        """Those that the app was made with. They come first in the menus."""
        self.keys: dict[str, object] = {}
        """What the page wants in the URL."""
        self.follow: Callable[[Mapping[str, str]], None] = lambda query: None
        """A page with keys sets this. It is called when Back or Forward brings others."""
        self._written = written

    def write(self, values: Mapping[str, object]) -> None:
        """Set the page's keys of the URL, but for those whose value is None."""
        self.keys = {key: value for key, value in values.items() if value is not None}
        self._written()
