"""`--pictures` on each command that draws."""

from pathlib import Path

import pytest

import arraysynth
from tests.jobs.support import command, write_spec

OPENINGS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def drawn(folder):
    paths = [path for path in Path(folder).iterdir() if path.suffix[1:] in OPENINGS]
    assert all(path.read_bytes().startswith(OPENINGS[path.suffix[1:]]) for path in paths)
    return {path.name for path in paths}


def test_each_command_draws_in_the_format_asked_for_and_leaves_no_stale_picture():
    spec = write_spec(algorithms=["chebyshev"])
    assert command("run", spec, "--out", "out", "--pictures", "svg").status == 0
    assert drawn("out") == {"pattern.svg", "excitations.svg"}
    assert "data:image/png" in Path("out/report.html").read_text(encoding="utf-8")
    done = command("run", spec, "--out", "out", "--pictures", "none")
    assert not drawn("out") and not Path("out/report.html").exists()
    assert "report.html" not in done.err

    study = ("tolerance", "out", "--arrays", "20", "--workers", "1", "--pictures")
    assert "tolerance.pdf" in command(*study, "pdf").err
    assert drawn("out") == {"tolerance.pdf"}
    assert command(*study, "none").status == 0 and not drawn("out")

    command("evaluate", "out/best.csv", "--spec", spec, "--out", "judged", "--pictures", "pdf")
    assert drawn("judged") == {"pattern.pdf", "excitations.pdf"}
    arraysynth.evaluate("out/best.csv", spec, "judged", pictures="none")
    assert [path.name for path in Path("judged").iterdir()] == ["evaluation.json"]

    sweep = ("sweep", spec, "--set", "array.elements=8,9", "--out", "swept", "--workers", "1")
    assert "sweep.svg" in command(*sweep, "--pictures", "svg").err
    assert drawn("swept") == {"sweep.svg"}


def test_another_format_is_refused_before_any_work():
    assert command("run", write_spec(), "--out", "out", "--pictures", "jpg").status == 2
    with pytest.raises(arraysynth.InputError, match="'png', 'svg', 'pdf', 'none'"):
        arraysynth.run(write_spec(), "out", pictures="jpg")
    assert not Path("out").exists()
