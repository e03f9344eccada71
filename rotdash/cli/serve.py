"""`rotdash serve`."""

import click


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=5006, help="0 takes any free port.")
@click.option("--address", default="127.0.0.1", help="The interface to listen on; 0.0.0.0 shares the app.")
@click.option(
    "--allow-websocket-origin",
    "origins",
    metavar="HOST[:PORT]",
    multiple=True,
    help="A further name by which visitors reach the server; repeatable.",
)
@click.option(
    "--processes", type=click.IntRange(1, 256), help="How many serve visitors; by default one for each core."
)
@click.option("--show", is_flag=True, help="Open a browser.")
def serve_command(
    port: int, address: str, origins: tuple[str, ...], processes: int | None, show: bool
) -> None:
    """Serve the dashboard."""
    from rotdash.dashboard.server import serve  # Panel takes a second to import, and only this needs it

    serve(address, port, origins, show=show, processes=processes)
