"""The command line. Commands import their work when they run, so that `pmld --help` is quick."""

import io
import os
import sys

import click

from pmld import __version__
from pmld.cli import exports, holdings, records, reports, server, shapes, upkeep
from pmld.errors import PmldError


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="pmld")
def commands() -> None:
    """A catalogue of digital-preservation metadata.

    Exit status: 0 done; 1 records do not conform or a check failed; 2 wrong usage;
    3 an input or the store could not be read.
    """


for _module in (exports, holdings, records, reports, server, shapes, upkeep):
    for _command in _module.COMMANDS:
        commands.add_command(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline=None if stream.isatty() else "")
    try:
        status = commands.main(prog_name="pmld", standalone_mode=False, windows_expand_args=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted. A write that had not finished has changed nothing.", err=True)
        status = 130
    except PmldError as error:
        from pmld.cli.output import say

        say(f"Error: {error}")
        status = error.exit_status
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            click.echo(f"Error: {error}. Check the free space and the permissions.", err=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0 if isinstance(error, BrokenPipeError) else 3
    sys.exit(status or 0)
