"""The `noii` command: its subcommands, its logging and its exit statuses."""

import os
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from noii_codecs.errors import NoiiError
from noii_tools.logs import inert, start_logging

# Each is a function of that name in the module of that name under `commands`, beside its `EXAMPLE`.
COMMANDS = [
    "demo",
    "publish",
    "run",
    "replay",
    "relay",
    "bridge",
    "send",
    "decode",
    "watch",
    "plot",
    "explain",
    "rules",
    "keygen",
    "simulate",
    "latency",
]

FAILED = 1
INTERRUPTED = 130


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """End quietly when the reader of our output has had enough. Typer would call that a failure."""
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _drop_output()
            return None
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        return result


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"noii {version('noii-feed')}")
        raise typer.Exit


def _noii(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Publish and read Nasdaq-style auction imbalance data."""


def _examples(lines: str) -> str:
    """A `\\b` keeps the help formatter from joining the lines."""
    return "\b\nExample:\n" + "\n".join(f"  {line.strip()}" for line in lines.strip().splitlines())


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_Commands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(epilog=_examples("noii demo"))(_noii)
    for name in COMMANDS:
        module = import_module(f"noii_tools.commands.{name}")
        app.command(name, epilog=_examples(module.EXAMPLE))(getattr(module, name))
    return app


def _drop_output() -> None:
    """Point stdout at nothing, so that the interpreter's last flush cannot fail."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(cause: str) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    print(f"noii: {inert(cause)}", file=sys.stderr)
    sys.exit(FAILED)


def main() -> None:
    start_logging()
    try:
        build_app()(prog_name="noii")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except NoiiError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except MemoryError:
        _fail("out of memory")
