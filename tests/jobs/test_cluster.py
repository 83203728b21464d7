"""A real Dask scheduler and workers, all on 127.0.0.1."""

import json
import os
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import arraysynth
from tests.jobs.support import (
    SMALL,
    TABLE,
    Faults,
    command,
    ended,
    numbers,
    quick_run,
    rows_of,
    run_script,
    started,
    stored_trials,
    wait_until,
    write_spec,
)

distributed = pytest.importorskip("distributed")

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
RUN = ("run", "small.yaml", "--out", "out", "--scheduler")


@contextmanager
def cluster(*worker_envs, threads=1):
    """Its processes work in another folder, where a spec's relative paths lead nowhere."""
    elsewhere = Path("elsewhere").resolve()
    elsewhere.mkdir()
    card = elsewhere / "scheduler.json"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": elsewhere}
    with ExitStack() as stack:

        def start(*arguments, env=None):
            return stack.enter_context(started(*arguments, *LOCAL, module="dask", env=env, **quiet))

        scheduler = start("scheduler", "--port", 0, "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        for env in worker_envs:
            options = ("--no-nanny", "--nthreads", threads, "--local-directory", elsewhere)
            start("worker", address, *options, env=env)
        with distributed.Client(address) as client:
            wait_until(lambda: len(client.nthreads()) == len(worker_envs))
        yield address, scheduler


def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed():
    Path("places.csv").write_text("x,y\n0,0\n0.5,0.1\n1,0\n1.6,0.2\n2,0\n")
    array = {"type": "custom", "file": "places.csv"}
    quick_run("local", array=array, algorithms=["de", "jade", "auto"], trials=6)
    faults = Faults("hang-3")
    with cluster(faults.env, faults.env) as (address, _), started(*RUN, address) as process:
        (worker,) = faults.hanging(1)
        os.kill(worker, signal.SIGKILL)
        faults.lift("hang-3")
        assert ended(process).status == 0
    assert numbers("out") == numbers("local")


@pytest.mark.slow
def test_a_sweep_on_a_worker_with_several_threads_gives_the_local_numbers():
    spec = write_spec(trials=8, evaluations=3000)
    sweep = ("sweep", spec, "--set", "array.elements=6,8,10", "--out")
    with cluster(None, threads=4) as (address, _):
        assert command(*sweep, "remote", "--scheduler", address).status == 0
    assert command(*sweep, "local", "--workers", 1).status == 0
    assert rows_of("remote/sweep.csv") == rows_of("local/sweep.csv")
    assert numbers("remote/array.elements=8") == numbers("local/array.elements=8")


@pytest.mark.slow
def test_a_plugins_objective_and_a_time_limit_cross_the_cluster():
    Path("mine.py").write_text("def lobe(batch):\n    return abs(batch.pattern(40)[:, 0])\n")
    flags = ("run", write_spec(objective="lobe"), "--plugin", "mine.py", "--pictures", "none")
    with cluster(None) as (address, _):
        assert command(*flags, "--out", "remote", "--scheduler", address).status == 0
        endless = ("--evaluations", 10**9, "--time-limit", 1, "--scheduler", address)
        assert command(*flags, *endless).out.startswith("The run was cut short.")
    assert command(*flags, "--out", "local", "--workers", 1).status == 0
    assert numbers("remote") == numbers("local")


@pytest.mark.slow
def test_a_users_function_a_table_and_a_solvers_progress_cross_the_cluster():
    """The workers are in another folder, so they cannot import the user's modules."""
    shown = []
    with cluster(None, threads=2) as (address, _):
        run_script("remote", scheduler=address)
        remote = arraysynth.synthesize(TABLE, scheduler=address)
        arraysynth.synthesize(SMALL, scheduler=address, status=shown.append)
    run_script("local", workers=1)
    assert numbers("remote") == numbers("local")
    local = arraysynth.synthesize(TABLE, workers=1)
    assert remote.design.weights.tolist() == local.design.weights.tolist()
    assert any(now.is_of_stage for now in shown)


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["scheduler", "frozen", "client"])
def test_a_run_that_is_cut_off_keeps_its_trials(victim):
    quick_run("local", trials=6)
    faults = Faults("hang-4")
    with cluster(faults.env, threads=2) as (address, scheduler), started(*RUN, address) as process:
        wait_until(lambda: len(stored_trials("out")) >= 3)
        if victim == "scheduler":
            scheduler.kill()
        elif victim == "frozen":
            scheduler.send_signal(signal.SIGSTOP)
        else:
            process.send_signal(signal.SIGINT)
        result = ended(process)
    assert result.status == {"scheduler": 3, "frozen": 3, "client": 130}[victim]
    assert "Finished trials are stored" in result.err
    quick_run(trials=6)
    assert numbers("out") == numbers("local")


@pytest.mark.slow
def test_a_worker_with_another_version_is_refused():
    Path("old/arraysynth").mkdir(parents=True)
    Path("old/arraysynth/__init__.py").write_text("__version__ = '0.9'")
    write_spec()
    with cluster({"PYTHONPATH": str(Path("old").resolve())}) as (address, _):
        result = command(*RUN, address)
    assert result.status == 3 and "has arraysynth 0.9" in result.err
    assert not Path("out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_gets_a_clear_error(listens):
    write_spec()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        result = command(*RUN, f"127.0.0.1:{silent.getsockname()[1]}")
    assert result.status == 3 and "no Dask scheduler answers at tcp://127.0.0.1" in result.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "address", ["", "nonsense://127.0.0.1:1", "127.0.0.1:x", "127.0.0.1:70000"]
)
def test_what_is_no_address_is_bad_input(address):
    write_spec()
    result = command(*RUN, address)
    assert result.status == 2 and "is not an address" in result.err
