"""server status, server open and server stop."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import typer

from vazante.cli import options as o
from vazante.cli.output import show, show_json
from vazante.flows.launch import import_prefect
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg

if TYPE_CHECKING:
    from vazante.flows.server.shared import SharedServer

commands = typer.Typer(
    name="server",
    help="Show, open or stop the Prefect server that commands share.",
    epilog="Example: vazante server open",
    no_args_is_help=True,
)


def _server() -> SharedServer:
    import_prefect()
    from vazante.flows.server.connection import shared_server

    return shared_server()


@commands.command(epilog="Example: vazante server status --json")
def status(as_json: o.Json = False, lang: o.Lang = "en") -> None:
    """Say whether it is running, where, and for how long."""
    server = _server()
    from vazante.flows.server.connection import configured_url

    url, configured = server.url, configured_url()
    using = server.commands.running() if url else 0
    seconds_left = server.seconds_left if url and not using else None
    if as_json:
        return show_json(
            {
                "running": url is not None,
                "url": url,
                "password_file": server.password_file if url else None,
                "commands": using,
                "seconds_left": seconds_left,
                "configured_url": configured,
            }
        )
    if url is None:
        show(msg("The shared Prefect server is not running."))
    else:
        show(msg("The shared Prefect server is running at {url}", url=url))
        show(msg("Its password is in {file}", file=server.password_file))
        if seconds_left is None:
            show(msg("Commands using it: {count}.", count=using))
        else:
            show(msg("It ends in {seconds:.0f} s, unless a command comes.", seconds=seconds_left))
    if configured:
        show(msg("Commands here use PREFECT_API_URL instead: {url}", url=configured))
    return None


@commands.command("open", epilog="Example: vazante server open")
def open_pages(lang: o.Lang = "en") -> None:
    """Open Prefect's pages in a browser, starting the server if need be."""
    import webbrowser

    server = _server()
    from vazante.flows.server.connection import configured_url, connected, pages_of
    from vazante.flows.server.shared import IDLE_SECONDS, idle_seconds

    idle = idle_seconds() or IDLE_SECONDS  # pages that ended with this command would be of no use
    with connected(idle) as connection:
        pages = pages_of(connection.url)
    show(msg("Prefect's pages are at {pages}", pages=pages))
    if not configured_url():
        if sys.stdout.isatty():
            show(msg("The password is {password}", password=server.password))
        else:  # a file or a pipe may have other readers
            show(msg("Its password is in {file}", file=server.password_file))
        show(msg("It ends in {seconds:.0f} s, unless a command comes.", seconds=idle))
    webbrowser.open(pages)


@commands.command(epilog="Example: vazante server stop")
def stop(lang: o.Lang = "en") -> None:
    """End it now. Its history stays, and the next command starts it again."""
    server = _server()
    if server.url is None:
        show(msg("The shared Prefect server is not running."))
    elif server.stop():
        show(msg("The shared Prefect server has stopped."))
    else:
        raise VazanteError(msg("Commands are using the server. Wait for them, or end them first."))
