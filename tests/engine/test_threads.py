import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from epidash.engine import threads
from epidash.model.errors import InputError
from tests.engine.support import run_of


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({}, None),
        ({"cpu.max": "max 100000\n"}, None),
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "250000 100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
        ({"cpu/cpu.cfs_quota_us": "200000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 2),
    ],
)
def test_the_cpu_quota_of_either_cgroup_version_is_read(tmp_path, files, limit):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert threads.container_cpu_limit(tmp_path) == limit


def test_a_container_limited_to_one_core_works_on_one_thread(tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text("100000 100000\n")
    monkeypatch.delenv("EPIDASH_THREADS", raising=False)
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    monkeypatch.setattr(threads, "_usable_cores", threads._usable_cores.__wrapped__)
    used = set()
    threads.for_each(lambda _, stop: (stop.wait(0.002), used.add(threading.get_ident())), 20)
    assert threads.thread_count() == 1
    assert used == {threading.get_ident()}


def test_jobs_run_side_by_side_and_each_once(monkeypatch):
    monkeypatch.setenv("EPIDASH_THREADS", "2")
    both, done = threading.Barrier(2, timeout=30), []
    threads.for_each(lambda index, _: (both.wait(), done.append(index)), 10)
    assert sorted(done) == list(range(10))


def test_an_error_in_one_job_stops_the_rest_and_is_raised(monkeypatch):
    monkeypatch.setenv("EPIDASH_THREADS", "2")
    started = []

    def job(index, stop):
        started.append(index)
        if index == 1:
            raise ValueError("job 1")
        stop.wait(30)

    with pytest.raises(ValueError, match="job 1"):
        threads.for_each(job, 100)
    assert sorted(started) == [0, 1]


def test_a_bad_thread_count_is_named(monkeypatch):
    monkeypatch.setenv("EPIDASH_THREADS", "many")
    with pytest.raises(InputError, match="EPIDASH_THREADS"):
        threads.thread_count()


def test_runs_at_the_same_time_do_not_disturb_each_other():
    def final(seed):
        return run_of("sivr", t_end=20, paths=300, seed=seed).final

    with ThreadPoolExecutor(6) as pool:
        np.testing.assert_array_equal(list(pool.map(final, range(12))), list(map(final, range(12))))
