"""Do the tests notice a wrong change to the code that makes claims?

    make mutate ARGS="--sample 200 --seed 1"

cosmic-ray lists the possible mutants, and a seeded sample of them is run against the tests of their own area. A mutant
is swapped in as its module is imported, so no file is changed. Each survivor is printed, and the exit status is 1 if
fewer than 90 % were killed.
"""

import argparse
import ast
import difflib
import multiprocessing
import os
import random
import signal
import sys
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import NamedTuple

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "solver" / "looppair"
TARGET = 0.9
LONGEST_TEST = 40  # Seconds, after which a mutant is taken to hang, and so is killed.
PASSED, HUNG = 0, -signal.SIGALRM
PRELOADED = ["numba", "pyomo.environ", "scipy.linalg", "scipy.optimize", "pytest", "typer", "rich"]


class Area(NamedTuple):
    """A module may be followed by the only functions of it that count. The quickest tests come first."""

    modules: list[str]
    tests: list[str]


SEARCH_TESTS = ["search/test_schedule.py", "search/test_proved.py", "search/test_cut_anywhere.py"]
AREAS = {
    "proofs": Area(
        [
            *(f"search/{name}.py" for name in ("claim", "proof", "findings", "tally", "part", "block_search")),
            "search/engines/only_candidate.py",
            "search/engines/tree.py covered_by_a_walk _ceiling",
            "search/engines/dcli.py _covers _verify",
            "search/engines/tolerant.py _covers _verify",
        ],
        ["search/test_claim.py", "search/test_proof.py", "search/test_findings.py", *SEARCH_TESTS],
    ),
    "fronts": Area(["search/front.py"], ["search/test_front.py", "search/test_proved.py"]),
    "stages": Area(["search/schedule.py", "search/stages/*.py"], ["search/test_schedule.py", "search/stages"]),
    "remedies": Area(
        [
            *(f"search/remedy/{name}.py" for name in ("remedy", "piece", "groups", "partial", "structure")),
            "search/remedy/certificate.py valid",
        ],
        ["search/remedy/test_pieces.py", "search/remedy/test_structure.py", "search/remedy/test_remedy.py"],
    ),
    "verdicts": Area(
        [
            "output/verdict.py",
            "output/wording.py integrity_sentence _tolerance_sentence _availability_sentence",
            "output/wording.py tolerance_cell is_unstable",
            "output/views/remedy.py _remedies _verdict _proof",
        ],
        ["output/test_verdict.py", "output/test_remedy_verdict.py"],
    ),
}


class DropWords:
    """An operator that cosmic-ray lacks: it empties one piece of text."""

    def mutation_positions(self, node):
        if node.type in ("string", "fstring_string") and any(map(str.isalpha, node.value)):
            yield node.start_pos, node.end_pos

    def mutate(self, node, index):
        node.value = '""' if node.type == "string" else ""
        return node


class Deadline:
    """A pytest plugin. The signal ends the process, even inside a kernel."""

    def pytest_runtest_setup(self):
        signal.alarm(LONGEST_TEST)


class Mutant(NamedTuple):
    area: str
    path: Path
    operator: object
    occurrence: int


def operators(area):
    # A changed `is` on numbers, or a bit operation on floats, tests Python and not us.
    absurd = ("_Is", "_Bit", "Shift", "_Pow")
    for name in sorted(operator_names()):
        about_none = name.endswith(("Is_IsNot", "IsNot_Is"))
        if not get_operator(name).arguments() and (about_none or not any(word in name for word in absurd)):
            yield get_operator(name)()
    if area == "verdicts":
        yield DropWords()


def spans(nodes):
    return [((node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)) for node in nodes if node]


def within(place, some_spans):
    return any(start <= place < end for start, end in some_spans)


def logic_of(code, functions):
    """A test of whether a place is in a function's body: not a tuning constant, an annotation or a docstring.

    Nor does zip's `strict` count, which can matter only where the code is wrong already.
    """
    nodes = list(ast.walk(ast.parse(code)))
    defined = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    wanted = spans(node for node in defined if not functions or node.name in functions)
    annotations = spans(getattr(node, field, None) for node in nodes for field in ("annotation", "returns"))
    docstrings = spans(node for node in nodes if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
    strict = spans(node for node in nodes if isinstance(node, ast.keyword) and node.arg == "strict")
    return lambda place: within(place, wanted) and not within(place, annotations + docstrings + strict)


def mutants_by_place(areas):
    """Grouped, so that a sign with a dozen replacements is drawn no more often than a word with one."""
    found = defaultdict(list)
    for area in areas:
        for pattern, *functions in map(str.split, AREAS[area].modules):
            for path in sorted(SOURCE.glob(pattern)):
                is_logic, nodes = logic_of(path.read_text(), functions), list(ast_nodes(get_ast(path.read_text())))
                for operator in operators(area):
                    places = (place for node in nodes for place in operator.mutation_positions(node))
                    for occurrence, place in enumerate(places):
                        if is_logic(place[0]):
                            found[path, place].append(Mutant(area, path, operator, occurrence))
    return list(found.values())


def run_tests(area, path=None, code=None):
    """In a process of its own, with `code` in place of that file's."""
    original = SourceFileLoader.get_code

    def get_code(loader, name):
        return compile(code, loader.path, "exec") if Path(loader.path) == path else original(loader, name)

    SourceFileLoader.get_code = get_code
    for stream in (sys.stdout, sys.stderr) if path else ():
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    tests = [str(ROOT / "tests" / name) for name in AREAS[area].tests]
    sys.exit(pytest.main(["-x", "-q", "--tb=line", "-p", "no:cacheprovider", *tests], [Deadline()] if path else []))


def exit_status(*arguments):
    process = multiprocessing.Process(target=run_tests, args=arguments)
    process.start()
    process.join()
    return process.exitcode


def is_killed(number, mutant):
    code = mutant.path.read_text()
    mutated = mutate_code(code, mutant.operator, mutant.occurrence)
    status = exit_status(mutant.area, mutant.path, mutated)
    if status in (PASSED, HUNG):
        change = list(difflib.unified_diff(code.splitlines(), mutated.splitlines(), n=0, lineterm=""))[2:]
        fate = "Survived" if status == PASSED else "Killed by the time limit"
        print(f"{fate}: {number}, in {mutant.path.relative_to(SOURCE)}", "\n".join(change), flush=True)
    return status != PASSED


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sample", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--areas", nargs="+", choices=AREAS, default=list(AREAS))
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the survivors to try again")
    given = parser.parse_args()
    places, draw = mutants_by_place(given.areas), random.Random(given.seed)
    sample = dict(enumerate(map(draw.choice, draw.sample(places, min(given.sample, len(places))))))
    sample = {number: sample[number] for number in given.only or sample}
    multiprocessing.set_start_method("forkserver")
    multiprocessing.set_forkserver_preload(PRELOADED)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if any(pool.map(exit_status, sorted({mutant.area for mutant in sample.values()}))):
            sys.exit("The tests fail without any mutant.")
        verdicts = list(pool.map(is_killed, sample, sample.values()))
    tried = Counter(mutant.area for mutant in sample.values())
    killed = Counter(mutant.area for mutant, dead in zip(sample.values(), verdicts, strict=True) if dead)
    for area in tried:
        print(f"{area}: {killed[area]} of {tried[area]} killed")
    print(f"In all: {killed.total()} of {tried.total()} killed, drawn from {len(places)} places.")
    return killed.total() < TARGET * tried.total()


if __name__ == "__main__":
    sys.exit(main())
