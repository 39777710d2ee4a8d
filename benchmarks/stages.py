"""What each stage of the schedule is worth: solve with all stages, and again without each one that ran.

    python benchmarks/stages.py standard large my-plants/ --time-limit 15 --threads 1

Instances are as for `looppair bench`. The seconds are the search's own.
"""

import argparse
from unittest.mock import patch

import looppair
from looppair.bench.suites import load_instances
from looppair.search import schedule
from looppair.search.solve import compile_kernels


def solve_without(name, plant, options):
    with patch.object(schedule, "STAGES", [stage for stage in schedule.STAGES if stage.name != name]):
        return looppair.solve(plant, **options)


def answer(result):
    """The status, what else is proved, and the recommendation."""
    proved, chosen = result.proved, result.recommended
    words = [result.status]
    if result.status == "feasible":
        if proved.best:
            words.append(f"best at {result.stats.seconds_to_proof:.2g} s")
        if proved.above_eid is not None:
            words.append(f"above EID {proved.above_eid:.3f}")
        if proved.min_rga:
            words.append(f"from RGA {proved.min_rga:g}")
        words.append(f"{len(result.front)} points")
    if proved.most_tolerated is not None:
        words.append(f"at most {proved.most_tolerated} in manual")
    if chosen:
        words.append(
            f"EID {chosen.eid:.3g}, VI {chosen.vi:.3g}, {chosen.tolerates} in manual, sound {chosen.availability:.2g}"
        )
    return "; ".join(words)


def rows(name, plant, options, only):
    whole = looppair.solve(plant, **options)
    yield f"| {name} | | | {whole.stats.seconds:.3g} | {answer(whole)} |"
    for stage, seconds in whole.stats.stages.items():
        if only and stage not in only.split(","):
            continue
        result = solve_without(stage, plant, options)
        changed = "the same" if answer(result) == answer(whole) else answer(result)
        yield f"| | {stage} | {seconds:.2g} | {result.stats.seconds:.3g} | {changed} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--open-probability", type=float)
    parser.add_argument("--prove", default="front")
    parser.add_argument("--only", help="the stages to leave out, with commas between (default: all)")
    options = vars(parser.parse_args())
    plants, only = load_instances(options.pop("instances")), options.pop("only")
    compile_kernels()
    print("| plant | left out | its seconds | the run's seconds | answer |\n| --- | --- | --- | --- | --- |")
    for name, plant in plants.items():
        try:
            if isinstance(plant, looppair.InputError):
                raise plant
            for row in rows(name, plant, options, only):
                print(row, flush=True)
        except looppair.InputError as error:
            print(f"| {name} | | | | refused: {error} |")


if __name__ == "__main__":
    main()
