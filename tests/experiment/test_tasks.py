from types import SimpleNamespace

import pytest
from numba.core.compiler_lock import global_compiler_lock
from threadpoolctl import threadpool_info, threadpool_limits

from arraysynth.experiment import tasks
from arraysynth.experiment.executors import pool
from arraysynth.experiment.progress import stopwatch
from arraysynth.solvers import Auto, Solution
from tests.jobs.support import quick_run


@pytest.fixture
def run_solver(tmp_path, monkeypatch):
    """Runs a spec whose solver does the given thing, and returns the trial."""
    monkeypatch.chdir(tmp_path)

    def run(action):
        def solve(self, problem, rng):
            action()
            return Solution(problem.variables.design_of(problem.variables.bounds[1]), "uniform")

        monkeypatch.setattr(Auto, "solve", solve)
        return quick_run(algorithms=["auto"]).best

    return run


def test_a_trials_time_leaves_out_compilation(run_solver, monkeypatch):
    clock = SimpleNamespace(seconds=100.0)
    monkeypatch.setattr(stopwatch, "time", SimpleNamespace(perf_counter=lambda: clock.seconds))

    def work():
        clock.seconds += 1
        with global_compiler_lock:
            clock.seconds += 10
            with global_compiler_lock:
                clock.seconds += 20
        clock.seconds += 2

    assert run_solver(work).seconds == 3


def test_a_trial_has_one_blas_thread_and_the_caller_gets_its_own_back(run_solver):
    def threads():
        return {library["num_threads"] for library in threadpool_info()}

    during = []
    with tasks.one_blas_thread(), threadpool_limits(2):
        before = threads()
        run_solver(lambda: during.append(threads()))
        assert during == [{1}] and threads() == before


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 16), ("250000 100000", 3)])
def test_a_containers_quota_caps_the_workers(quota, cores, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(pool, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(pool.os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert pool.usable_cores() == cores
