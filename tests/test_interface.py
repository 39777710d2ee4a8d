import json
from pathlib import Path

import pytest

from interface import interface

RELEASES = sorted((Path(__file__).parent / "released").glob("*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(release):
    today = interface()
    lost = {what: set(names) - set(today.get(what, ())) for what, names in json.loads(release.read_text()).items()}
    assert {what: names for what, names in lost.items() if names} == {}
