"""Where a plant came from, in words. Its `origin` is the part of a command line that read it."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from looppair.base.words import listed
from looppair.plant.plant import Plant
from looppair.readers.instances import catalogue


def source_sentence(origin: Sequence[str]) -> str:
    sources = list(takewhile(lambda word: not word.startswith("--"), origin))
    bundled = {instance.name: instance.source for instance in catalogue().instances}
    if set(sources) <= {"PLANT"}:
        text = "A model given in Python"
    elif len(sources) == 1 and sources[0] in bundled:
        text = f"{bundled[sources[0]]} (bundled with looppair)"
    else:
        text = f"Read from {listed(sources)}"
    for kind in ("sheet", "variable", "case"):
        if picked := _values(origin, f"--{kind}"):
            text += f", {kind} {listed(picked)}"
    if "--transpose" in origin:
        text += ", with rows and columns exchanged"
    if "--outputs" in origin or "--inputs" in origin:
        text += "; only some of its outputs and inputs are used"
    if closed := closed_loops(origin):
        text += f"; with these loops closed beforehand: {listed(closed)}"
    return f"{text}."


def closed_loops(origin: Sequence[str]) -> list[str]:
    """The loops that were closed in the model before the rest were paired, each as OUTPUT=INPUT."""
    return list(dict.fromkeys(_values(origin, "--close")))


def origins(plant: Plant) -> list[str]:
    """Its own origin and those of its cases. Cases that were joined in Python keep their closed loops only there."""
    return [word for each in (plant, *plant.cases) for word in each.origin]


def _values(origin: Sequence[str], flag: str) -> list[str]:
    return [value for word, value in pairwise(origin) if word == flag]
