"""Control groups, on made-up copies of Linux's files."""

from types import SimpleNamespace

import pytest

from looppair.base import machine


@pytest.fixture
def limits(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))

    def under(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.format(tmp_path))
        return machine.cores(), machine.free_bytes()

    return under


VERSION_2 = {"cgroup": "0::/job/step\n", "mountinfo": "30 23 0:26 / {}/fs rw shared:4 - cgroup2 cgroup2 rw\n"}
VERSION_1 = {
    "cgroup": "4:memory:/docker/a\n3:cpuset:/other\n2:cpu,cpuacct:/docker/a\n",
    "mountinfo": "33 32 0:30 /docker/a {0}/cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 /docker/a {0}/memory ro - cgroup cgroup rw,memory\n",
}


def test_without_control_groups_the_machine_counts(limits):
    assert limits({}) == (64, 10_000)


def test_the_tightest_group_above_binds_and_cached_files_give_way(limits):
    step = {"fs/job/step/cpu.max": "max 100000\n", "fs/job/step/memory.max": "max\n", "fs/job/memory.current": "700\n"}
    assert limits(VERSION_2 | step) == (64, 10_000)
    job = {
        "fs/job/cpu.max": "250000 100000\n",
        "fs/job/memory.max": "1000\n",
        "fs/job/memory.stat": "anon 550\nactive_file 50\ninactive_file 100\n",
    }
    assert limits(job) == (3, 450)
    assert limits({"fs/job/memory.high": "500\n", "fs/job/step/cpu.max": "5000 100000\n"}) == (1, 0)


def test_a_container_of_version_1_sees_its_own_group_as_the_root(limits):
    unlimited = {
        "cpu/cpu.cfs_quota_us": "-1\n",
        "cpu/cpu.cfs_period_us": "100000\n",
        "memory/memory.limit_in_bytes": "9223372036854771712\n",
        "memory/memory.usage_in_bytes": "700\n",
        "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100\n",
    }
    assert limits(VERSION_1 | unlimited) == (64, 10_000)
    assert limits({"cpu/cpu.cfs_quota_us": "200000\n", "memory/memory.limit_in_bytes": "1000\n"}) == (2, 400)
