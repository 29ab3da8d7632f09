"""The `noii` command: its subcommands, its logging and its exit statuses."""

import logging
import os
import sys

import typer

from noii_codecs.errors import NoiiError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def noii() -> None:
    """Publish and read Nasdaq-style auction imbalance data."""


def main() -> None:
    logging.basicConfig(format="noii: %(message)s")
    logging.getLogger("noii").setLevel(logging.INFO)
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except NoiiError as error:
        sys.exit(f"noii: {error}")
