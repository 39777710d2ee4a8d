"""The time and peak memory of each command on large plants, from start to exit. Needs Linux or macOS.

Sizes may be given as arguments; by default 200 and 2,000 loops.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMANDS = (
    "solve flowsheet:{loops}:1 -o saved.json",
    "solve flowsheet:{loops}:1 -o report.html",
    "solve dense:{loops}:1 --time-limit 5",
    "show saved.json",
    "assign flowsheet:{loops}:1",
    "evaluate flowsheet:{loops}:1 --pairing {pairing}",
    "array flowsheet:{loops}:1",
    "array flowsheet:{loops}:1 -o array.xlsx",
    "remedy flowsheet:{loops}:1 --time-limit 5",
    "select dense:{loops}:1 --inputs 1,2,3,4,5,6,7,8,9,10 --time-limit 5",
)
WARM_UP_LOOPS = 60


def measure(command: str, folder: Path) -> str:
    start = time.perf_counter()
    program = [sys.executable, "-m", "looppair", *command.split()]
    with subprocess.Popen(program, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds, status = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    cell = f"{seconds:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} of CPU), {megabytes:,.0f} MB"
    cell += f", exit status {status}" if status else ""
    print(f"{command[:70]}: {cell}", file=sys.stderr)
    return cell


def column(loops: int) -> list[str]:
    """The first command saves the result that `show` prints and whose pairing `evaluate` takes."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = measure(COMMANDS[0].format(loops=loops), folder)
        pairing = ",".join(map(str, json.loads((folder / "saved.json").read_text())["front"][0]["pairing"]))
        return [first, *(measure(each.format(loops=loops, pairing=pairing), folder) for each in COMMANDS[1:])]


if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:]] or [200, 2000]
    column(WARM_UP_LOOPS)  # So that no figure includes compiling.
    print("| command | " + " | ".join(f"{loops:,} loops" for loops in sizes) + " |")
    print("| --- " * (len(sizes) + 1) + "|")
    for command, *cells in zip(COMMANDS, *map(column, sizes), strict=True):
        print(f"| `{command.format(loops='N', pairing='P')}` | " + " | ".join(cells) + " |")
