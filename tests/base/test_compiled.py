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


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_cache_is_compiled_anew_and_mended(read_only, tmp_path, pattern, share):
    compiled.kernel(double)(2)
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    for hits in (0, 1):
        kernel = compiled.kernel(double)
        assert kernel(2) == 4
        assert len(kernel.stats.cache_hits) == hits


def test_a_cache_that_cannot_be_written_costs_nothing_else(read_only, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert compiled.kernel(double)(2) == 4
