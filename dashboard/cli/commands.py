"""The commands and their flags. Only running one loads the libraries, so help comes at once."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import Any

import click

from dashboard.cli import options
from dashboard.cli.help import Group
from dashboard.cli.hosts import build_host_options
from dashboard.cli.status import BAD_INPUT


@click.group(
    cls=Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="hedgeplan")
def hedgeplan() -> None:
    """Which sites to commit to now, when demand is uncertain and bad years matter most."""


@hedgeplan.command()
@options.inputs
@options.planning
def solve(**flags: Any) -> int:
    """Find one plan for each --alpha."""
    return _carry_out(flags)


@hedgeplan.command()
@options.file_flag("plan", "A table with site, open_now and any stock or vehicles.", required=True)
@options.inputs
@options.planning
def evaluate(**flags: Any) -> int:
    """Score given plans, and bound how far each is from the best."""
    return _carry_out(flags)


@hedgeplan.command()
@options.inputs
@click.option("--samples", type=int, default=1000, help="Scenarios to draw. [1000]")
@options.file_flag("out", "The table that --scenarios reads.", required=True)
@options.file_flag("site-out", "The table that --site-scenarios reads. [OUT with -sites added]")
def simulate(**flags: Any) -> int:
    """Write scenarios as tables."""
    return _carry_out(flags)


@hedgeplan.command()
@options.inputs
@options.file_flag("out", "The table that --distances reads.", required=True)
def distances(**flags: Any) -> int:
    """Write the distance from each site to each client, as a solve would use it."""
    return _carry_out(flags)


def _accept_silently(command: click.Command, other: click.Command) -> None:
    """Add the flags of ``other`` to ``command``, hidden, so a script can pass one set to both."""
    own = {flag.name for flag in command.params} | {"save", "report"}
    for flag in map(copy, other.params):
        if isinstance(flag, click.Option) and flag.name not in own:
            flag.hidden = True
            command.params.append(flag)


_accept_silently(simulate, solve)
_accept_silently(distances, solve)


@hedgeplan.command()
@options.reading
@options.file_flag("skipped", "Write the rows that --skip-bad-rows leaves out.")
def check(**flags: Any) -> int:
    """Print one table as it is understood, as CSV. Assumptions go to standard error."""
    return _carry_out(flags)


@hedgeplan.command()
@click.argument("file")
@options.file_flag("out", "Write the study's output folder again.", "DIR")
@options.report
@options.verbose
def show(**flags: Any) -> int:
    """Show a saved study's plans without solving."""
    return _carry_out(flags)


@hedgeplan.command(context_settings={"ignore_unknown_options": True})
@click.option("--port", type=int, help="[8501, or the next free one]")
@click.option("--host", help="Address to listen on. [localhost]")
@click.option(
    "--allow-host",
    metavar="NAME",
    multiple=True,
    help="A further name or address that browsers use, such as a proxy's. Repeatable.",
)
@click.option(
    "--keep",
    metavar="DIR",
    help='Where work is kept, or "none". [your data folder; none when shared]',
)
@click.argument("streamlit_options", nargs=-1, type=click.UNPROCESSED)
def app(
    port: int | None,
    host: str | None,
    allow_host: tuple[str, ...],
    keep: str | None,
    streamlit_options: tuple[str, ...],
) -> None:
    """Open the dashboard. Further options go to `streamlit run`."""
    host_options = build_host_options(host, allow_host)

    from streamlit.web import cli as streamlit  # slow to import, and only this command needs it

    from dashboard.cli.from_flags import given
    from dashboard.workspace.jobs import prepare

    prepare()
    os.environ.update(given({"HEDGEPLAN_KEEP": keep}))
    chosen = given({"--server.port": port, "--server.address": host})
    script = Path(__file__).parent.parent / "app.py"
    server_options = [f"{name}={value}" for name, value in chosen.items()]
    streamlit.main(["run", str(script), *server_options, *host_options, *streamlit_options])


def _carry_out(flags: dict[str, Any]) -> int:
    # Loading the libraries makes no garbage, so looking for it would only add a fifth to the wait.
    collecting = gc.isenabled()
    gc.disable()
    try:
        from dashboard.cli.actions import carry_out
    finally:
        if collecting:
            gc.enable()
    return carry_out(str(click.get_current_context().command.name), flags)


def run(arguments: Sequence[str] | None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console may have no α
    try:
        return hedgeplan.main(arguments, "hedgeplan", standalone_mode=False, obj=arguments) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except click.Abort as error:
        if isinstance(error.__cause__, EOFError):  # click takes any such error for a Ctrl-D
            raise error.__cause__ from None
        raise KeyboardInterrupt from None
