import pytest

from looppair.selection import search


@pytest.fixture
def no_listing(monkeypatch):
    """Send even the smallest problems through the tree."""
    monkeypatch.setattr(search, "_LISTED_CELLS", 0)
