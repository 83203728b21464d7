"""A run's folder on a file system that has no `flock`."""

import errno
import os
import subprocess
import sys

import pytest

from arraysynth import InputError
from arraysynth.experiment.store.lock import FolderLock
from tests.jobs.support import quick_run

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(autouse=True, params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def _without_flock(request, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.chdir(tmp_path)


def test_a_run_works_and_so_does_moving_it_aside(tmp_path):
    assert len(quick_run().trials) == len(quick_run(seed=2).trials) == 2
    assert (tmp_path / "out.1/run.json").exists() and not list(tmp_path.glob("*/.lock*"))


def test_a_second_run_is_still_refused_and_the_advice_works(tmp_path):
    with FolderLock(tmp_path / "out", "run.json", "run"):
        with pytest.raises(InputError, match=r"in use by another run.*delete .*\.lock\.owner"):
            quick_run()
        (tmp_path / "out/.lock.owner").unlink()
        assert quick_run().trials


def test_the_lock_of_a_run_that_was_killed_is_taken_over(tmp_path):
    (tmp_path / "out").mkdir()
    killed = "import os, filelock; (lock := filelock.SoftFileLock('out/.lock.owner')).acquire()"
    subprocess.run([sys.executable, "-c", f"{killed}; os._exit(0)"], check=True)
    assert (tmp_path / "out/.lock.owner").exists() and quick_run().trials
