"""One run of the search over all square parts of a plant, with its checkpoint and its progress."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

from looppair.base.aliases import Status, StopReason
from looppair.base.budget import status_of
from looppair.criterion.blocks import SingularError
from looppair.plant.plant import Plant
from looppair.search.block_search import BlockSearch
from looppair.search.candidates import find_candidates
from looppair.search.checkpoint import Checkpoint
from looppair.search.context import Context, Progress
from looppair.search.findings import findings
from looppair.search.front import Front
from looppair.search.part import Part
from looppair.search.proof import Bounds, nothing_proved
from looppair.search.schedule import run_stages
from looppair.search.spare_inputs import square_parts
from looppair.search.tally import Tally

_PROGRESS_INTERVAL = 0.25


def _is_settled(search: BlockSearch) -> bool:
    return search.settled and not search.undecided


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
        self.best_found_at = self.best_proved_at = 0.0
        """Seconds into the run. They mean something only if there is a best pairing, and if it is proved."""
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
        context, options = self.context, self.context.options
        with context.phase("split"):
            try:
                candidates = find_candidates(self._plant, options, inputs, options.ignore_below, options.uncertainty)
            except SingularError:
                if len(self._plant.inputs) == len(inputs):
                    raise
                self.tally = replace(self.tally, parts=self.tally.parts + 1)
                return
            part = self._part = Part(
                candidates, self.tally.front, context, self.parts.count > 1, self.tally.bounds.tolerated
            )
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
            first, self.tally = self.tally.front.points[:1], self.tally.plus(part, found)
        self._time_the_best(part, is_new=self.tally.front.points[:1] != first)
        self._part = None

    def _time_the_best(self, part: Part, is_new: bool) -> None:
        """The plant's best pairing is found, and proved, when that of its last block is."""
        now, searches = self.context.budget.elapsed, part.searches
        if is_new:
            best = self.tally.front.points[0].pairing
            self.best_found_at = max(each.found_at.get(each.problem.block.inputs_in(best), now) for each in searches)
        proved_at = max((each.best_proved_at for each in searches), default=now)
        self.best_proved_at = max(min(proved_at, now), self.best_found_at)

    @property
    def bounds(self) -> Bounds:
        """A part that was not reached may hold anything."""
        bounds = self.tally.bounds
        return bounds if self.tally.parts == self.parts.count else bounds | nothing_proved()

    @property
    def status(self) -> Status:
        return status_of(found=bool(self.tally.front.points), proved=self.bounds.front and not self._cut_short)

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
            blocks = self._part.searches if self._part else []
            fraction = next((search.running() for search in blocks if search.running), None)
            self._progress(
                Progress(
                    seconds,
                    self.context.phase.name,
                    self.tally.nodes + sum(search.nodes for search in blocks),
                    self.tally.evaluated + sum(search.evaluated for search in blocks),
                    fraction if self.parts.count == 1 else self.tally.parts / self.parts.count,
                    self.parts.count == 1 and bool(blocks) and all(map(_is_settled, blocks)),
                )
            )

    def _save(self) -> None:
        if self._checkpoint:
            blocks = self._part and [search.state() for search in self._part.searches]
            self._checkpoint.save(
                {"input_order": list(self.parts.optional), "tally": self.tally.to_dict(), "blocks": blocks}
            )
