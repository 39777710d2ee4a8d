"""Which operating point limits a pairing."""

from looppair.criterion.score import Score
from looppair.plant.plant import Plant


def limiting_case(plant: Plant, score: Score | None) -> Plant:
    """An unstable one, or else the worst by tolerance, availability, EID and VI, in that order."""
    if score is None or not score.cases:
        return plant.cases[0]
    ranks = [
        (case.stable, own.tolerates, own.availability, own.eid, -own.vi)
        for case, own in zip(plant.cases, score.cases, strict=True)
    ]
    return plant.cases[ranks.index(min(ranks))]
