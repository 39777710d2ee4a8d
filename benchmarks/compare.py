"""Time plants under two installed `looppair` commands in turn, and print how many times faster the second is.

    python benchmarks/compare.py OLD/bin/looppair NEW/bin/looppair dense:13:1 "strong:14:1 --open-probability 0.1"

A case is a plant and any options of `solve`. The seconds are the search's own, without starting up and compiling.
"""

import argparse
import json
import shlex
import statistics
import subprocess
import sys


def solve(command: str, case: str, time_limit: float) -> dict:
    arguments = [command, "solve", "--time-limit", str(time_limit), *shlex.split(case), "--json"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if not run.stdout:
        sys.exit(f"{shlex.join(arguments)} failed: {run.stderr.strip()}")
    return json.loads(run.stdout)


def row(case: str, repeats: list[list[dict]]) -> str:
    """A run that was stopped at the time limit makes its time, and the ratio, a bound."""
    sides = list(zip(*repeats, strict=True))
    first, second = (statistics.median(result["stats"]["seconds"] for result in side) for side in sides)
    late = [any(result["stop_reason"] == "time_limit" for result in side) for side in sides]
    ratio = "-" if all(late) else f"{'>' * late[0]}{'<' * late[1]}{first / second:.3g}"
    results = [result for side in sides for result in side]
    if all(result["status"] in ("optimal", "infeasible") for result in results):
        fronts = "same" if len({str([p["pairing"] for p in result["front"]]) for result in results}) == 1 else "DIFFER"
    else:
        fronts = ", ".join(side[-1]["status"] for side in sides)
    return f"| {case} | {'>' * late[0]}{first:.3g} | {'>' * late[1]}{second:.3g} | {ratio} | {fronts} |"


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("first")
parser.add_argument("second")
parser.add_argument("cases", nargs="+")
parser.add_argument("--repeats", type=int, default=3, help="the median is shown (default: 3)")
parser.add_argument("--time-limit", type=float, default=600, help="seconds for each run (default: 600)")
given = parser.parse_args()
if given.repeats < 1:
    parser.error("--repeats must be at least 1")

print("| case | first, s | second, s | ratio | fronts |\n| --- | --- | --- | --- | --- |")
for case in given.cases:
    commands = given.first, given.second
    repeats = [[solve(command, case, given.time_limit) for command in commands] for _ in range(given.repeats)]
    print(row(case, repeats), flush=True)
