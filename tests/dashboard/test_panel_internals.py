"""Each test fails when Panel or Bokeh changes something private that `panel_internals` relies on."""

import asyncio
import inspect
import socket
from pathlib import Path

import panel as pn
import panel_material_ui as pmui
import pytest
from bokeh.document import Document
from bokeh.plotting import figure
from panel.custom import JSComponent
from panel.io.document import hold
from panel.io.notebook import push_on_root
from panel.models.comm_manager import CommManager
from pyviz_comms import Comm, JupyterComm

from rotdash.dashboard.serving import panel_internals as internals
from tests.support.visitors import connect, run


@pytest.fixture
def served():
    """Return what a function says of the document of a visitor who has connected."""

    async def visit(look):
        documents = []

        def app():
            documents.append(pn.state.curdoc)
            return pn.Column()

        server = pn.serve({"/": app}, address="127.0.0.1", port=0, start=False, show=False, verbose=False)
        server.start()
        try:
            websocket = await connect(f"http://127.0.0.1:{server.port}/")
            found = look(documents[0])
            websocket.close()
            return found
        finally:
            server.stop()

    return lambda look: run(visit(look))


def test_a_visitors_socket_can_be_made_to_send_at_once(served):
    def look(document):
        [connection] = document.session_context.session._subscribed_connections
        raw = connection._socket.ws_connection.stream.socket
        raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 0)
        internals.send_at_once(document)
        return raw.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)

    assert served(look)


def test_panel_takes_our_word_that_a_document_is_connected():
    internals.set_connected(document := Document(), True)
    assert pn.state._connected[document] is True
    assert "state._connected.get(doc)" in inspect.getsource(hold)


def test_a_change_can_skip_the_debounce():
    assert pmui.FloatSlider._priority_changes == []
    assert "attr in self._priority_changes" in inspect.getsource(pmui.FloatSlider._server_change)


def test_a_served_pane_registers_its_figure_as_panels_own_does():
    for kind in (pn.pane.Bokeh, internals.ServedPane):
        pane = kind(plot := figure())
        root = pn.Column(pane).get_root(Document())
        assert root.children == [plot] and pane._models == {root.ref["id"]: (plot, root)}


@pytest.mark.parametrize("ours", [internals.ServedPane, internals.LiveColumn])
def test_get_model_still_takes_these_arguments(ours):
    theirs = inspect.signature(ours.__base__._get_model)
    assert list(theirs.parameters) == list(inspect.signature(ours._get_model).parameters)


def test_a_notebooks_view_is_held_until_it_is_drawn(monkeypatch):
    received = []
    client = Comm(on_msg=received.append)
    monkeypatch.setitem(pn.state._comm_manager._comms, client.id, client)

    async def show():
        document, comm = Document(), JupyterComm()
        root = internals.LiveColumn(pn.pane.Bokeh(figure())).get_root(document, comm)
        document.add_root(root)
        document.add_root(CommManager(client_comm_id=client.id))
        assert root.ref["id"] in pn.state._views
        comm._on_open({})
        for message, held in (("early", True), ("inner_width", False)):
            client._on_msg(message)
            await asyncio.sleep(0)
            assert ("embedded" in root.tags, not received) == (held, held)

    monkeypatch.setattr(internals, "push_on_root", lambda ref: None)
    run(show())
    assert received == ["early", "inner_width"]
    assert "'embedded' not in root.tags" in inspect.getsource(push_on_root)
    assert "self._on_open(" in inspect.getsource(JupyterComm.init)
    assert "self._on_msg(" in inspect.getsource(Comm._handle_msg)


def test_the_browsers_comm_manager_still_forwards_changes_through_this_method():
    source = (Path(pn.__file__).parent / "models" / "comm_manager.ts").read_text()
    assert "(event) => this._document_changed(event)" in source


@pytest.mark.parametrize("hook", ["_esm", "_stylesheets", "_constants", "_handle_msg"])
def test_components_still_have_their_hooks(hook):
    assert hasattr(JSComponent, hook)
