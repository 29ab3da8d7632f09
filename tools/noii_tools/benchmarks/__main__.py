"""Run the benchmarks, and print their results as a Markdown table."""

import logging
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from noii_codecs.errors import NoiiError
from noii_tools.benchmarks import bridging, building, decoding, delivery, scaling, searching, starting
from noii_tools.logs import start_logging

BENCHMARKS = {
    "delivery": delivery.delivery,
    "fanout": delivery.fanout,
    "bridge": bridging.bridge,
    "search": searching.search,
    "itch": building.itch,
    "csv": building.csv,
    "columns": decoding.columns,
    "objects": decoding.objects,
    "commands": starting.commands,
    "memory": scaling.memory,
    "growth": scaling.growth,
}
_VERDICTS = {True: " (met)", False: " (missed)", None: ""}


def main(
    names: Annotated[list[str] | None, typer.Argument(help=f"Any of {', '.join(BENCHMARKS)}.")] = None,
    scale: Annotated[float, typer.Option(min=0.001, max=1, help="Shrink the work, for a quick look.")] = 1,
) -> None:
    if unknown := set(names or ()) - BENCHMARKS.keys():
        raise typer.BadParameter(f"no benchmark {min(unknown)!r}; there are {', '.join(BENCHMARKS)}")
    start_logging(logging.WARNING)
    print("| Work | noii | Against | Ratio | Target |\n|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        with tempfile.TemporaryDirectory(prefix="noii-bench-") as folder:
            try:
                for *cells, target, met in BENCHMARKS[name](Path(folder), scale):
                    print("|", " | ".join([*cells, target + _VERDICTS[met]]), "|", flush=True)
            except NoiiError as error:
                raise SystemExit(f"noii: {name}: {error}") from None


if __name__ == "__main__":
    typer.run(main)
