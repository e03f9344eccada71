"""Someone else's app. It needs a script of its own, and its title tells the state of the process."""

import gc
import sys

from panel.custom import JSComponent


class Gauge(JSComponent):
    __javascript__ = ("static/extensions/gauge.js",)
    _esm = "export function render() {}"


Gauge().servable(title=f"{gc.get_threshold()} {gc.get_freeze_count()} {sys.getswitchinterval()}")
