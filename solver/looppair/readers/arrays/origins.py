"""What a file shows of how its variables came from each other. Saved values show little; a script shows more."""

import numpy as np

from looppair.base.words import listed
from looppair.readers.arrays.appearance import GAIN_NAME
from looppair.readers.arrays.stored import Candidate, Model, joined


class Origins:
    """Of the candidates `found` in the struct at `path`, or in the whole file."""

    def __init__(self, found: list[Candidate], path: str = "") -> None:
        self._path = path
        names = (self.within("A"), self.within("a"))
        self._letters = next((each for each in found if each.name in names and each.dynamic and each.shape), None)
        self._twins = [
            each
            for each in found
            if self._letters and same_states(each, self._letters) and each.shape == self._letters.shape
        ]

    def within(self, key: str) -> str:
        return joined(self._path, key)

    def subjects(self, pool: list[Candidate]) -> list[Candidate]:
        """The matrices whose RGA is taken."""
        return []

    def singled_out(self, pool: list[Candidate]) -> list[Candidate]:
        """Those that the file itself treats as the plant."""
        return []

    def holds(self, whole: Candidate, part: Candidate) -> bool:
        """Whether `part` is no more than a piece of `whole`. An object knows more than its matrices, such as names."""
        # The other fields of a struct with Data only say how that was measured.
        if whole.name.endswith(".Data") and not part.dynamic and part.name.startswith(whole.name.removesuffix("Data")):
            return not GAIN_NAME.fullmatch(part.label)
        return self._twins == [whole] if part is self._letters else same_states(whole, part)

    def comes_from(self, later: Candidate, earlier: Candidate) -> bool:
        """Other models that are saved beside A, B and C are taken to be computed from them."""
        return earlier is self._letters

    def are_unrelated(self, first: Candidate, second: Candidate) -> bool:
        """Whether it is known that neither was computed from the other."""
        return False

    def doubt(self, candidate: Candidate) -> str:
        """Why its origin speaks against it, as words that follow its name; or nothing."""
        return ""

    def gap(self) -> str:
        """A sentence on what could not be followed, or nothing."""
        return ""

    def described(self, candidate: Candidate) -> str:
        if candidate.is_group and candidate.value is not None:
            return f"the model of {listed(candidate.parts)}"
        return f"the variable {candidate.name}"


def same_states(model: Candidate, letters: Candidate) -> bool:
    """Whether a model object was made from these loose matrices."""
    if not (isinstance(model.value, Model) and isinstance(letters.value, np.ndarray) and letters.dynamic):
        return False
    return np.array_equal(model.value.state_matrix, letters.value)
