"""Fixtures for every area: real exchange data, and the `noii` command as a real process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
NOII = str(Path(sys.executable).with_name("noii"))

# Before numba is imported, and for every subprocess too: a kernel that leaves its array raises IndexError.
os.environ["NUMBA_BOUNDSCHECK"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the engine before any test's clock starts, and once for all the workers."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        orders = Path(__file__).parents[1] / "configs/orders.csv"
        subprocess.run([NOII, "run", orders, "-o", os.devnull], capture_output=True, check=False)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real Nasdaq files. They are not ours to ship, so a test that needs them may skip."""
    if not (SHARED / "data").is_dir():
        pytest.skip("Nasdaq's sample files are not in ../shared/data")
    return SHARED / "data"


@pytest.fixture(scope="session")
def run_noii():
    """Run the command to its end. `status` is the exit status that it must give; None allows any."""

    def run(*arguments, status=0, text=True, **options):
        done = subprocess.run([NOII, *map(str, arguments)], capture_output=True, text=text, **options)
        assert "Traceback" not in str(done.stderr), done.stderr
        assert status is None or done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def start_noii():
    """Start the command with its output piped. Whatever still runs when the test ends is killed."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([NOII, *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
