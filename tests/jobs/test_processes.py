"""Nothing is lost, whatever happens to a real process."""

import os
import shutil
import signal
from pathlib import Path

import psutil
import pytest

from tests.jobs.support import (
    ROOT,
    Faults,
    command,
    contents,
    ended,
    numbers,
    quick_run,
    rows_of,
    started,
    stored_trials,
    strict_json,
    wait_until,
    write_spec,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these send POSIX signals")

RUN = ("run", "small.yaml", "--out", "out", "--workers")


@pytest.fixture
def unbroken():
    quick_run("unbroken", trials=6)
    return numbers("unbroken")


def is_gone(process_id):
    try:
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_carries_on(expected, kept):
    before = stored_trials("out")
    quick_run(trials=6)
    assert len(before) == kept and before.items() < stored_trials("out").items()
    assert numbers("out") == expected


def test_two_workers_give_the_numbers_of_one_from_a_script_with_no_guard():
    planar = {"type": "planar", "elements": [4, 3]}
    quick_run("one", array=planar, algorithms=["de", "clpso", "auto"], trials=3)
    Path("script.py").write_text(
        "import arraysynth\n"
        "print('started')\n"
        "arraysynth.run('small.yaml', 'two', workers=2, pictures=False)\n"
    )
    with started(module="script") as process:
        assert ended(process).out == "started\n"
    assert numbers("two") == numbers("one")


@pytest.mark.parametrize(
    ("sent", "workers", "status"),
    [
        pytest.param(signal.SIGINT, 1, 130, marks=pytest.mark.slow),
        (signal.SIGINT, 2, 130),
        (signal.SIGKILL, 2, -signal.SIGKILL),
    ],
)
def test_a_stopped_run_carries_on_and_leaves_no_worker(sent, workers, status, unbroken):
    faults = Faults("hang-4", "hang-5")
    with started(*RUN, workers, env=faults.env) as process:
        hanging = faults.hanging(workers)
        wait_until(lambda: len(stored_trials("out")) == 3)
        second = command(*RUN, 1, "--seed", 2)
        assert second.status == 2 and "in use by another run" in second.err
        os.killpg(process.pid, sent)
        assert ended(process).status == status
    wait_until(lambda: all(map(is_gone, hanging)))
    assert "has 3 of its 6 trials" in command("compare", "out").err
    assert_carries_on(unbroken, kept=3)


@pytest.mark.slow
def test_a_dead_workers_trial_runs_again(unbroken):
    faults = Faults("hang-2")
    with started(*RUN, 2, env=faults.env) as process:
        (worker,) = faults.hanging(1)
        os.kill(worker, signal.SIGKILL)
        faults.lift("hang-2")
        assert ended(process).status == 0
    assert numbers("out") == unbroken


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise-2", "ArithmeticError: a planted fault"),
        pytest.param("die-2", "its worker died 3 times", marks=pytest.mark.slow),
    ],
)
def test_a_failing_trial_is_reported_and_costs_the_others_nothing(fault, cause, unbroken):
    with started(*RUN, 2, "--check", env=Faults(fault).env) as process:
        result = ended(process)
    assert result.status == 3 and f"de, trial 2: {cause}" in result.err and "mask" in result.out
    assert [row["trial"] for row in rows_of("out/trials.csv")] == list("13456")
    assert cause in strict_json(Path("out/summary.json").read_text())["failures"][0]
    assert_carries_on(unbroken, kept=5)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_loses_no_finished_trial(unbroken):
    quick_run(trials=1)
    write_spec(trials=6)
    Path("out/de/trials/.0004.json.partial").symlink_to("/dev/full")
    with started(*RUN, 1) as process:
        result = ended(process)
    assert result.status == 3 and "No space left on device" in result.err
    assert_carries_on(unbroken, kept=3)


@pytest.mark.slow
@pytest.mark.parametrize("room_bytes", [0, 1000, 3000, 9000])
def test_a_write_that_fails_halfway_leaves_no_half_file(room_bytes, unbroken):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))

    with started(*RUN, 2, preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"}) as process:
        result = ended(process)
    assert result.status == 3 and "cannot write" in result.err
    assert not contents("out", "*.partial")
    assert all(map(strict_json, contents("out", "*.json").values()))
    quick_run(trials=6)
    assert numbers("out") == unbroken


@pytest.mark.slow
def test_a_read_only_install_compiles_once_and_says_so(unbroken):
    site, home = Path("site").resolve(), Path("home").resolve()
    shutil.copytree(ROOT / "arraysynth", site / "arraysynth", ignore=lambda *_: ["__pycache__"])
    for path in site.rglob("*"):
        path.chmod(0o555)
    home.touch()  # Not even root can make a folder in a file.
    Path("tmp").mkdir()
    env = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "ARRAYSYNTH_CACHE"], str(home))
    env |= {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "TMPDIR": "tmp"}
    installed, results = contents(site), []
    for out in ("first", "second"):
        with started("run", "small.yaml", "--out", out, "--workers", 2, env=env) as process:
            results.append(ended(process))
        assert numbers(out) == unbroken
    assert [(each.status, each.err.count("Compiling")) for each in results] == [(0, 1), (0, 0)]
    assert contents(site) == installed
