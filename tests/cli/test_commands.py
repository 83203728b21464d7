import os
import subprocess
import sys
from pathlib import Path

import pytest

import arraysynth
from arraysynth.cli import app
from arraysynth.optimizers import OPTIMIZERS
from tests.jobs.support import command, ended, rows_of, started, wait_until, write_spec

RUN = ("run", "small.yaml", "--workers", 1)


def test_help_loads_no_heavy_library():
    with started("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}) as process:
        result = ended(process)
    loaded = {line.split("|")[-1].strip() for line in result.err.splitlines()}
    assert result.status == 0 and "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "matplotlib", "rich.console", "yaml"}


@pytest.mark.parametrize("name", [each.callback.__name__ for each in app.registered_commands])
def test_each_commands_help_fits_80_columns(name):
    result = command(name, "--help")
    assert result.status == 0 and max(map(len, result.out.splitlines())) <= 80


def test_the_python_interface_is_what_all_names():
    assert all(getattr(arraysynth, name).__doc__ for name in arraysynth.__all__)
    assert command("--version").out == f"arraysynth {arraysynth.__version__}\n"
    with pytest.raises(AttributeError):
        arraysynth.tolerance  # noqa: B018


def test_only_check_turns_a_miss_into_status_1_and_a_label_stays_text():
    hopeless = {"peak": 0, "sidelobes": {"outside": 5, "max_db": -60}}
    write_spec(mask=hopeless, algorithms={"name": "de", "label": "[/b] :x:"})
    result = command(*RUN, "--trials", 1, "--evaluations", "1e2")
    assert result.status == 0 and "not met" in result.out and "[/b] :x:" in result.out
    assert max(map(len, result.out.splitlines())) <= 80 and "\x1b" not in result.out
    assert [row["evaluations"] for row in rows_of("results/small/trials.csv")] == ["100"]
    missed = command(*RUN, "--check")
    assert missed.status == 1 and f"moved to {Path('results/small.1')}" in missed.err
    write_spec()
    assert command(*RUN, "--check").status == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "missing.yaml"], "does not exist"),
        (["run", "\x1b[2J.yaml"], "\\x1b[2J.yaml does not exist"),
        (["run", "no_mask.yaml"], "needs a mask"),
        ([*RUN, "--trials", "0"], "trials: expected a value at least 1"),
        ([*RUN, "--trials", "many"], "expected a number"),
        ([*RUN, "--seed", "-1"], "seed"),
        ([*RUN, "--algorithm", "jaed"], "Did you mean 'jade'"),
        ([*RUN, "--scheduler", "127.0.0.1:1"], "either"),
        ([*RUN, "--out", "small.yaml"], "is a file"),
        ([*RUN, "--out", "x" * 300], "cannot be used"),
        ([*RUN, "--out", "."], "left alone"),
        (["run", "small.yaml", "--workers", "0"], "--workers"),
        (["compare", "--format", "word"], "word"),
        (["dance"], "dance"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(arguments, message):
    given = {write_spec(), write_spec("no_mask.yaml", mask=None)}
    result = command(*arguments)
    assert (result.status, result.out) == (2, "") and message in result.err
    assert {path.name for path in Path().iterdir()} == given


def test_ctrl_c_that_lands_where_python_drops_it_still_stops_the_run(monkeypatch):
    class Finalizer:
        def __del__(self):
            raise KeyboardInterrupt

    def search(*_):
        Finalizer()
        wait_until(lambda: False)

    monkeypatch.setattr(OPTIMIZERS["de"], "search", search)
    write_spec()
    assert command(*RUN).status == 130


@pytest.mark.parametrize("arguments", [["--help"], ["init"]])
def test_a_closed_pipe_is_no_error(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with started(*arguments, stdout=writing) as process:
        os.close(writing)
        result = ended(process)
    assert (result.status, result.err) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
@pytest.mark.parametrize("argument", ["--version", "--help"])
def test_output_to_a_full_disk_is_status_3(argument):
    with Path("/dev/full").open("w") as full, started(argument, stdout=full) as process:
        result = ended(process)
    assert result.status == 3 and "No space left" in result.err


@pytest.mark.slow
def test_output_survives_an_encoding_without_its_letters():
    Path("t.csv").write_text("x,amplitude\n0,1\n1,1\n2,1\n")
    arguments = [sys.executable, "-m", "arraysynth", "evaluate", "t.csv"]
    done = subprocess.run(
        arguments, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert b"grating lobe" in done.stderr and b"Directivity" in done.stdout
