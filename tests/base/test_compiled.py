from pathlib import Path

import numba
import pytest

from looppair.base import compiled


@pytest.fixture
def read_only(monkeypatch, tmp_path):
    """Make folders refuse writes, which permissions cannot do for root."""
    refused, make = [Path(compiled.__file__).parent], Path.mkdir

    def mkdir(path, *arguments, **options):
        if any(path.is_relative_to(folder) for folder in refused):
            raise PermissionError
        make(path, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", mkdir)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    compiled._cache_folder.cache_clear()
    yield refused
    compiled._cache_folder.cache_clear()


def double(x):
    return 2 * x


def test_a_read_only_install_keeps_its_kernels_in_the_users_cache(read_only, tmp_path):
    assert compiled.kernel(double)(2) == 4
    assert list(tmp_path.glob("looppair/kernels-*/*/*.nbi"))


def test_with_nowhere_to_write_kernels_still_run(read_only, tmp_path):
    read_only.append(tmp_path)
    assert compiled.kernel(double)(2) == 4
    assert not list(tmp_path.iterdir())
