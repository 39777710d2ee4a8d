import warnings

import pytest

from looppair import InputWarning, read


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """Read text or bytes as a file of that name. Its warnings are left on the plant."""
    folder = tmp_path_factory.mktemp("plants")

    def load_content(content, name="plant.csv", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            return read(path, **options)

    return load_content
