"""Libraries that only some commands need, and that are installed as extras."""

from importlib.util import find_spec

from noii_codecs.errors import NoiiError


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Call it before any work is done. `purpose` is what the user asked for, such as `--plot`."""
    if find_spec(module) is None:
        how = f"in a clone of noii, pip install '.[{extra}]'"
        raise NoiiError(f"{purpose} needs {module}, from the extra noii-feed[{extra}]: {how}")
