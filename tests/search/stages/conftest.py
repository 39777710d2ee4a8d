import pytest

from work_clock import WorkClock


@pytest.fixture(autouse=True)
def clock():
    with WorkClock(1e-9) as clock:
        yield clock
