"""The options that `publish`, `run` and `replay` share. One left out is None, and so yields to a config."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from noii_codecs.errors import InputError

if TYPE_CHECKING:
    from noii_tools.running.settings import Settings

Text = str | None
Switch = bool | None


def option(metavar: str, purpose: str) -> Any:
    return typer.Option(metavar=metavar, help=purpose, show_default=False)


def switch(flag: str, purpose: str) -> Any:
    return typer.Option(flag, help=purpose, show_default=False)


Orders = Annotated[
    Text, typer.Argument(metavar="ORDERS", help="Order events: CSV, JSON Lines or msgpack; - for stdin.")
]
Sort = Annotated[Switch, switch("--sort", "Put the events in time order; equal times keep the file's.")]
Config = Annotated[Text, option("FILE", "A TOML file of these settings. A flag beats the file.")]
Rules = Annotated[Text, option("NAME|FILE", "The rulebook: 2017, 2018, 2020, 2021 (the default) or a file.")]
Itch = Annotated[Text, option("FILE", "Nasdaq ITCH 5.0 that gives the directory and the continuous book.")]
Reports = Annotated[Text, option("FILE", "Write what became of each order, as JSON Lines.")]
Date = Annotated[Text, option("YYYY-MM-DD", "Take holidays and early closes from the exchange calendar.")]
Close = Annotated[Text, option("HH:MM", "The time of the close; 16:00 unless the date says otherwise.")]
Crosses = Annotated[Text, option("close|open,close", "Which auctions to run; close by default.")]
Bind = Annotated[Text, option("ADDRESS", "The feed's address; tcp://127.0.0.1:5555 by default.")]
Speed = Annotated[Text, option("N|max", "Times faster than real time; 1 by default.")]
Start = Annotated[Text, option("TIME", "When the timer starts. What is earlier is done at once.")]
WaitFor = Annotated[Text, option("N", "Publish nothing until so many subscribers have joined.")]
Record = Annotated[Text, option("FILE", "Also write the feed to a BinaryFILE.")]
Linger = Annotated[Text, option("SECONDS", "At the end, wait so long for requests; 2 by default.")]
SecretKey = Annotated[Text, option("FILE", "The publisher's secret key. All sockets then require keys.")]
Allow = Annotated[Text, option("PATH", "The public keys that may connect: a file or a folder.")]
Metrics = Annotated[Text, option("[HOST:]PORT", "Serve Prometheus metrics; loopback by default.")]
Mold = Annotated[Text, option("[HOST:]PORT", "Also send MoldUDP64 to this listener or multicast group.")]
MoldRequests = Annotated[Text, option("[HOST:]PORT", "Answer MoldUDP64 re-requests here.")]
MoldInterface = Annotated[Text, option("NAME|IP", "The interface that multicast leaves by.")]
MoldPace = Annotated[Text, option("MBIT/S", "The fastest that MoldUDP64 is sent; 200 by default.")]
Soup = Annotated[Text, option("[HOST:]PORT", "Also serve SoupBinTCP here; loopback by default.")]
SoupLogins = Annotated[Text, option("FILE", "Lines of USER:PASSWORD. Without it, any login is accepted.")]
Insecure = Annotated[Switch, switch("--insecure", "Let other machines reach what no key guards.")]


def settings_from(config: Text, **flags: Text | Switch) -> "Settings":
    """A flag that cannot be read is bad usage; a config file that cannot be is bad input."""
    from noii_tools.running.settings import READERS, Settings, read_config

    values = {}
    for key, text in flags.items():
        if text is not None:
            try:
                values[key] = READERS[key](text)
            except InputError as error:
                hint = "ORDERS" if key == "orders" else f"--{key.replace('_', '-')}"
                raise typer.BadParameter(str(error), param_hint=hint) from None
    return Settings(config, **({} if config is None else read_config(config)) | values)
