"""What the command says on stderr."""

import logging


def inert(text: str) -> str:
    """With nothing in it that a terminal would act on."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else ascii(letter)[1:-1] for letter in text
    )


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"noii: {'warning: ' * (record.levelno == logging.WARNING)}{inert(super().format(record))}"


def start_logging(level: int = logging.INFO) -> None:
    """Other libraries' logs are shown only from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("noii").setLevel(level)
