"""One run of the search over all square parts of a plant, with its checkpoint and its progress."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from looppair.base.aliases import Status, StopReason
from looppair.base.budget import status_of
from looppair.base.results import finite_or_none
from looppair.criterion.blocks import SingularError
from looppair.criterion.score import Score, score_from_dict
from looppair.plant.plant import Plant
from looppair.search.candidates import find_candidates
from looppair.search.checkpoint import Checkpoint
from looppair.search.context import Context, Progress
from looppair.search.engines.tree import count_candidates
from looppair.search.findings import Findings, findings
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.schedule import run_stages
from looppair.search.spare_inputs import square_parts

_PROGRESS_INTERVAL = 0.25


@dataclass(frozen=True)
class Tally:
    """The sum of the parts searched so far."""

    front: Front
    parts: int = 0
    proved: bool = True
    exhaustive: bool = True
    candidates: int | None = 0
    nodes: int = 0
    evaluated: int = 0
    milp_choice: Score | None = None
    milp_cost: float = math.inf
    why_none: str | None = None
    ignored_below: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "front": [score.to_dict() for score in self.front.scores()],
            "milp_choice": self.milp_choice and self.milp_choice.to_dict(),
            "milp_cost": finite_or_none(self.milp_cost),
        }

    def restored(self, entries: dict[str, Any]) -> "Tally":
        parsed: dict[str, Any] = {
            "front": self.front.like(map(score_from_dict, entries["front"])),
            "milp_choice": entries["milp_choice"] and score_from_dict(entries["milp_choice"]),
            "milp_cost": math.inf if entries["milp_cost"] is None else entries["milp_cost"],
        }
        return Tally(**entries | parsed)


class Run:
    """The options must be resolved."""

    def __init__(
        self,
        plant: Plant,
        context: Callable[[Callable[[], None]], Context],
        checkpoint: Checkpoint | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        """`context` makes the Context, given its heartbeat."""
        self._plant, self.context = plant, context(self._heartbeat)
        self._checkpoint, self._progress, self._reported_at = checkpoint, progress, 0.0
        options = self.context.options
        self.parts = square_parts(plant, [int(column) for _, column in options.fix])
        certainties = any(probability in (0, 1) for probability in self.context.scorer.open_probabilities)
        self.tally = Tally(Front((), options.keep, options.min_eid or 0.0, certainties))
        self._part: Part | None = None
        self._saved_blocks: list[dict[str, Any]] | None = None
        self._cut_short = False
        if checkpoint and (state := checkpoint.state):
            self.parts = replace(self.parts, optional=state["input_order"])
            self.tally, self._saved_blocks = self.tally.restored(state["tally"]), state["blocks"]

    def search(self) -> None:
        for inputs in islice(self.parts, self.tally.parts, None):
            self._search_part(inputs)
            if self._cut_short:
                return
            self._heartbeat()
            if self.context.budget.exhausted:
                break
        self._cut_short = self.tally.parts < self.parts.count
        self._save()

    def _search_part(self, inputs: list[int]) -> None:
        context = self.context
        with context.phase("split"):
            try:
                candidates = find_candidates(self._plant, context.options, inputs, context.options.ignore_below)
            except SingularError:
                if len(self._plant.inputs) == len(inputs):
                    raise
                self.tally = replace(self.tally, parts=self.tally.parts + 1)
                return
            part = self._part = Part(candidates, self.tally.front, context, self.parts.count > 1)
        for search, state in zip(part.searches, self._saved_blocks or (), strict=self._saved_blocks is not None):
            search.restore(state)
        self._saved_blocks = None
        run_stages(part)
        if not part.finished:
            self._save()
        with context.phase("merge"):
            found = findings(part)
            self._cut_short = not part.finished or found.hurried
            if found.hurried:
                self._save()
            self._add(part, found)
        self._part = None

    def _add(self, part: Part, found: Findings) -> None:
        old, count = (
            self.tally,
            None if part.candidates.ignored_below else count_candidates([s.problem for s in part.searches]),
        )
        front = old.front.copy()
        for score in found.front.scores():
            front.offer(score)
        # Each part may be settled alone, and yet only estimates tell which is the better.
        rivals = (*old.front.points, *found.front.points)
        decided = not (old.front.points and found.front.points) or all(point.exact for point in rivals)
        better_milp = found.milp_cost < old.milp_cost
        self.tally = Tally(
            front,
            old.parts + 1,
            old.proved and found.proved and decided,
            old.exhaustive and found.exhaustive and decided,
            None if count is None or old.candidates is None else old.candidates + count,
            old.nodes + sum(search.nodes for search in part.searches),
            old.evaluated + sum(search.evaluated for search in part.searches),
            found.milp_choice if better_milp else old.milp_choice,
            found.milp_cost if better_milp else old.milp_cost,
            found.why_none,
            max(old.ignored_below, part.candidates.ignored_below),
        )

    @property
    def status(self) -> Status:
        return status_of(found=bool(self.tally.front.points), proved=self.tally.proved and not self._cut_short)

    @property
    def stop_reason(self) -> StopReason:
        if self._cut_short:
            return self.context.budget.stop_reason
        return "complete" if self.tally.exhaustive else "too_large"

    def _heartbeat(self) -> None:
        if self._checkpoint and self._checkpoint.due:
            self._save()
        seconds = self.context.budget.elapsed
        if self._progress and seconds >= self._reported_at + _PROGRESS_INTERVAL:
            self._reported_at = seconds
            blocks, current = (self._part.searches, self._part.current) if self._part else ([], None)
            fraction = current.fraction_done() if current and self.context.phase.name == "tree" else None
            self._progress(
                Progress(
                    seconds,
                    self.context.phase.name,
                    self.tally.nodes + sum(search.nodes for search in blocks),
                    self.tally.evaluated + sum(search.evaluated for search in blocks),
                    fraction if self.parts.count == 1 else self.tally.parts / self.parts.count,
                )
            )

    def _save(self) -> None:
        if self._checkpoint:
            blocks = self._part and [search.state() for search in self._part.searches]
            self._checkpoint.save(
                {"input_order": list(self.parts.optional), "tally": self.tally.to_dict(), "blocks": blocks}
            )
