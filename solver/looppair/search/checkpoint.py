"""A search's state on disk, so that the same command resumes it."""

import hashlib
import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from looppair.base import clock
from looppair.base.atomic import check_writable, write_atomically
from looppair.base.errors import InputError
from looppair.base.words import listed
from looppair.plant.cases import case_gains, case_names
from looppair.plant.plant import Plant
from looppair.search.migration.version_1 import from_version_1
from looppair.search.migration.version_2 import from_version_2, without_false_proofs
from looppair.search.options import Options

FORMAT_VERSION = 3

_INTERVAL = 2.0
_LARGEST_FILE = 1 << 30


class Checkpoint:
    """The state is any JSON value. The time limit and the threads may change from run to run."""

    def __init__(self, path: Path, plant: Plant, options: Options) -> None:
        check_writable(path)
        self._path = path
        # Adding zero turns -0.0 into 0.0.
        gains = np.ascontiguousarray(case_gains(plant) + 0.0, dtype="<f8")
        self._plant = hashlib.sha256(str(plant.gain.shape).encode() + gains.tobytes()).hexdigest()
        self._cases = case_names(plant)
        self._options = _decisive(options)
        self._due = clock.now()
        self._failure: InputError | None = None
        self.state = self._load(plant, options) if path.exists() else None

    def _load(self, plant: Plant, options: Options) -> Any:
        """The saved state, in today's format. A file that does not fit is refused."""
        version, content = self._intact_content()
        if (cases := content.get("cases")) != self._cases:
            raise self._refusal(f"was made for {f'the cases {listed(cases)}' if cases else 'one operating point'}")
        if content["plant"] != self._plant:
            raise self._refusal("belongs to another plant")
        saved, wanted = _decisive(Options.from_dict(content["options"])).to_dict(), self._options.to_dict()
        if differing := [f"--{name.replace('_', '-')}" for name in wanted if saved[name] != wanted[name]]:
            raise self._refusal(f"was made with other options ({', '.join(differing)})")
        state = content["state"]
        if version == 1:
            state = from_version_1(state, plant, options)
        if version == 2:
            state = without_false_proofs(state, plant, options)
        if version < 3:
            state = from_version_2(state, plant, options)
        return state

    def _intact_content(self) -> tuple[int, Any]:
        try:
            document = json.loads(self._path.read_bytes()) if self._path.stat().st_size < _LARGEST_FILE else {}
            if document["kind"] == "checkpoint":
                if document["format_version"] > FORMAT_VERSION:
                    raise self._refusal("was written by a newer looppair")
                if document["checksum"] == _checksum(document["content"]):
                    return document["format_version"], document["content"]
        except InputError:
            raise
        except OSError as error:
            raise self._refusal(f"cannot be read ({error.strerror})") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        raise self._refusal("is damaged, or is no checkpoint")

    def _refusal(self, cause: str) -> InputError:
        return InputError(
            f"The checkpoint {self._path} {cause}. It is left as it is; name another file to start afresh."
        )

    @property
    def due(self) -> bool:
        return clock.now() >= self._due

    @property
    def warnings(self) -> tuple[str, ...]:
        """For the result, if the last save failed."""
        if self._failure is None:
            return ()
        return (f"The checkpoint lacks the end of this run, so resuming would repeat some work. {self._failure}",)

    def save(self, state: Any) -> None:
        """A write that fails is tried again when the next is due. The search is worth more than its copy."""
        start = clock.now()
        content = {"plant": self._plant, "cases": self._cases, "options": self._options.to_dict(), "state": state}
        document = {"format_version": FORMAT_VERSION, "kind": "checkpoint", "checksum": _checksum(content)}
        try:
            write_atomically(self._path, json.dumps(document | {"content": content}, allow_nan=False).encode())
            self._failure = None
        except InputError as error:
            if self._failure is None:
                logging.getLogger("looppair").warning("%s The search goes on, and will try again.", error)
            self._failure = error
        # A large state is saved less often, so that saving stays a tenth of the run.
        self._due = clock.now() + max(_INTERVAL, 10 * (clock.now() - start))


def _decisive(options: Options) -> Options:
    return replace(options, time_limit=None, threads=None, steady_state=False)


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
