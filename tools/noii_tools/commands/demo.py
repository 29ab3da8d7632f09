"""`noii demo`: the main job, with nothing to set up."""

from typing import Annotated

import typer

EXAMPLE = """
    noii demo
    noii demo --speed 10 --seed 7
"""


def demo(
    speed: Annotated[float, typer.Option(metavar="N", help="Times faster than real time.")] = 35,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another seed gives another close.")] = 0,
) -> None:
    """Publish a simulated close and watch it, in about 20 seconds."""
    if not speed >= 1:
        raise typer.BadParameter("expected 1 or more", param_hint="--speed")
    from noii_tools.demo.show import show_close

    show_close(seed, speed)
