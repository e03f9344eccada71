"""Settings for a server's process. One thread builds every visitor's page, so its speed bounds a class.

Together they more than halve the cost of a visit. None changes what a page gets, and a test holds that.
"""

import gc
import sys
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.model import util
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from bokeh.util import callback_manager
from panel.io.resources import Resources

_IMMUTABLE = (type(None), bool, int, float, str)


@cache
def prepare_process() -> None:
    # Bokeh collects garbage whenever a session ends; this spares it the imported modules' objects.
    gc.collect()
    gc.freeze()
    gc.set_threshold(100_000)  # building a page would otherwise set off hundreds of collections
    # A worker takes the GIL back hundreds of times a run, and would wait 5 ms each time for a busy page.
    sys.setswitchinterval(5e-5)
    # These two only check our own code, and take a fifth of the time.
    settings.perform_document_validation = False
    callback_manager._check_callback = lambda *arguments, **options: None
    util.visit_immediate_value_references = _visit_references
    _remember_defaults()
    _remember_resources()
    _send_at_once()


def _remember_resources() -> None:
    """For each page, Panel would search the disk for the files of every component that it knows."""
    search = Resources.extra_resources
    found: dict[object, list[str]] = {}

    def extra_resources(self: Any, resources: list[str], kind: str) -> None:
        key = self.mode, kind, pn.state.rel_path, tuple(pn.state._extensions or ())
        if key not in found:
            search(self, found.setdefault(key, []), kind)
        resources += [file for file in found[key] if file not in resources]

    Resources.extra_resources = extra_resources


def _send_at_once() -> None:
    """A message is several small writes, and TCP would hold all but the first back for 40 ms."""
    original = WSHandler.open

    def open_without_delay(handler: Any) -> Any:
        handler.set_nodelay(True)
        return original(handler)

    WSHandler.open = open_without_delay


def _visit_references(value: Any, visitor: Any) -> None:
    """As Bokeh's own, but past the properties that still have a plain default: those hold no model."""
    if not isinstance(value, HasProps):
        return util.visit_value_and_its_immediate_references(value, visitor)
    for name in value.properties_with_refs():
        if name in value._property_values or name in value._unstable_default_values:
            util.visit_value_and_its_immediate_references(getattr(value, name), visitor)


def _remember_defaults() -> None:
    """Let Bokeh work out a property's default once for each class, not 30,000 times for each page."""
    default, unstable = PropertyDescriptor.instance_default, PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[object, type], object] = {}
    unstables: dict[tuple[object, type], bool] = {}

    def has_unstable_default(self: Any, model: Any) -> bool:
        key = self, type(model)
        if key not in unstables:
            unstables[key] = unstable(self, model)
        return unstables[key]

    def instance_default(self: Any, model: Any) -> object:
        key = self, type(model)
        if has_unstable_default(self, model) or self.name in (model.themed_values() or ()):
            return default(self, model)
        if key in defaults:
            return defaults[key]
        if isinstance(value := default(self, model), _IMMUTABLE):
            defaults[key] = value
        return value

    # Bokeh's own version raises and catches an error on each miss.
    HasProps.themed_values = lambda model: vars(model).get("__themed_values__")  # type: ignore
    PropertyDescriptor.instance_default = instance_default
    PropertyDescriptor.has_unstable_default = has_unstable_default
