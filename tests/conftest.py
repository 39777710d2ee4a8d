import json
import math
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from looppair.base import compiled, python_wording
from looppair.base.machine_code import compiler
from looppair.cli import progress
from looppair.cli.app import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell starts its background jobs with Ctrl-C ignored.
# The notice of compilation would land in whichever test compiles first.
compiler._Announcer.announced = True
# Likewise the way that kernels run would depend on the tests before. `uncompiled.py` has the other way.
compiled.expect_work(math.inf)
progress._SILENCE = 3600  # Or a slow machine would add lines to what a command says.


_IN_PYTHON = python_wording.in_python
# Each message has one wording for a test to match, that of the command line. The fixture `keywords` brings Python's.
python_wording.in_python = lambda message, *_: message


@pytest.fixture
def keywords(monkeypatch):
    """Errors, warnings and printed results name keywords, as they do for a user of Python."""
    monkeypatch.setattr(python_wording, "in_python", _IN_PYTHON)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not strict JSON"))


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def published():
    """Figures from the literature, by instance, each with its source. Pairings are 1-based."""
    return json.loads((Path(__file__).parent / "published.json").read_text())
