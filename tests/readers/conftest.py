import warnings

import pytest

from looppair import InputError, InputWarning, read
from looppair.readers.matlab import mat_file
from offers import follow_offers


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """Read text or bytes as a file of that name. Its warnings are left on the plant.

    If it is refused, every option that the error offers must lead to a plausible plant.
    """
    folder = tmp_path_factory.mktemp("plants")

    def load_content(content, name="plant.csv", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            try:
                return read(path, **options)
            except InputError as error:
                follow_offers(path, options, error)
                raise
            finally:
                path.unlink()  # Or a later script might load it.

    return load_content


@pytest.fixture
def mat_in_process(monkeypatch, tmp_path):
    """Spare a sound .mat file the second that a process of its own takes to start."""

    def unpacked(load, content, *_):
        (tmp_path / "unpacked").write_bytes(content)
        return load(str(tmp_path / "unpacked"))

    monkeypatch.setattr(mat_file, "isolated", unpacked)
