"""The dashboard. `Explore` embeds in a notebook, and `app` builds the whole site for one visitor."""

from rotdash.dashboard.explore.page import Explore
from rotdash.dashboard.shell import app

__all__ = ["Explore", "app"]
