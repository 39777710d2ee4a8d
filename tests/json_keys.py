"""Every key of every command's JSON, however deep it lies.

`python tests/json_keys.py > tests/released/json/COMMIT.json` pins them at a release.
"""

import contextlib
import io
import json
import shlex
import tempfile
from pathlib import Path

from looppair.cli.app import main

FILES = {
    "unstable.csv": "output,u1,u2\ny1,1/(s-1),0.5/(s+1)\ny2,0.2/(s+2),1/(s+3)\n",
    "scenarios.csv": "open,probability\nnone,0.6\ny1,0.4\n",
}

# Some keys appear only with an option, or for some kind of plant.
COMMANDS = (
    "solve fcc --keep 2 -o saved.json",
    "solve fcc --scenarios scenarios.csv",
    "solve fcc --max-exact-loops 2",
    "show saved.json",
    "evaluate he-example-1 --pairing 1,2,3,4 --max-exact-loops 2",
    "evaluate wood-berry --pairing 1,2 --frequency 0.1 --uncertainty 10%",
    "evaluate pressure-vessel --pairing 2,1 --frequency 0.01",
    "evaluate unstable.csv --pairing 1,2",
    "remedy no-positive-pairing",
    "remedy unstable.csv",
    "assign fcc",
    "array wood-berry --frequency 0.1 --pairing 1,2",
    "array wood-berry --kind rra",
    "array wood-berry --kind hiia",
    "array fcc --kind brg --group 1,2",
    "select shell-fractionator --inputs 1,2,3",
    "select self-optimising --sweep",
    "simulate wood-berry --pairing 1,2 --open 1",
    "bench fcc --methods numpy",
    "instances",
)

_TIMED = ("phases", "stages")
"""Their keys are the steps that happened to run."""


def paths(value, above=""):
    """A list stands for all its items, so `front.vi` is the key `vi` of any point of the front."""
    if isinstance(value, list):
        return {path for item in value for path in paths(item, above)}
    if not isinstance(value, dict):
        return set()
    below = (paths(item, f"{above}{key}.") for key, item in value.items() if key not in _TIMED)
    return {above + key for key in value}.union(*below)


def keys_of(commands):
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        for command in commands:
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
                main([*shlex.split(command), "--json"])
            found[command] = sorted(paths(json.loads(printed.getvalue())))
    return found


if __name__ == "__main__":
    print(json.dumps(keys_of(COMMANDS)))  # noqa: T201
