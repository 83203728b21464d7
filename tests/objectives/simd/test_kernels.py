import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from arraysynth.compiled import kernel
from arraysynth.objectives.simd.elementary import cosine, decibels, sine
from arraysynth.objectives.simd.folding import ConjugateClasses
from arraysynth.objectives.simd.lanes import WIDTH, load, store
from arraysynth.objectives.simd.power_requests import View
from arraysynth.objectives.simd.powers import Powers
from tests.antenna.support import plain_db, toward
from tests.objectives.support import ROOT, problem_of, vectors_of


@kernel
def elementary(turns, powers):
    found = np.empty((3, len(turns)))
    groups = len(turns) // WIDTH
    for group in range(groups):
        store(found, group, cosine(load(turns, group)))
        store(found, groups + group, sine(load(turns, group)))
        store(found, 2 * groups + group, decibels(load(powers, group)))
    return found


def test_the_polynomials_are_right_to_rounding():
    turns, powers = np.arange(-4000, 4000) / 1024, np.geomspace(1e-280, 1e300, 8000)
    cosines, sines, levels_db = elementary(turns + 5000, powers)
    assert np.abs(cosines + 1j * sines - np.exp(2j * np.pi * (turns % 1))).max() < 2e-15
    assert levels_db == pytest.approx(10 * np.log10(powers), rel=1e-15, abs=1e-14)


def test_classes_join_what_is_equal_or_conjugate_and_nothing_else():
    items = np.array([3, 1 + 2j, 1 - 2j, 3, 1 + 2j + 1e-16, 1 + 2j + 1e-9, -1 + 2j])
    classes = ConjugateClasses.found(np.column_stack([items, 2 * items]), 1e-12)
    assert list(classes.of) == [3, 0, 0, 3, 0, 1, 2]
    assert list(classes.signs) == [0, 1, -1, 0, 1, 1, 1]
    assert list(classes.slots(True, 1)[0]) == [4, 0, 1, 4, 0, 2, 3]


@pytest.mark.parametrize(
    ("vary", "distinct"),
    [
        ({"amplitude": {}}, 91),
        ({"phase": {}}, 181),
        ({"phase": {}, "symmetric": True}, 91),
        ({"position": {"aperture": 9}}, 181),
        ({"position": {"aperture": 9}, "symmetric": True, "phase": {}}, 91),
    ],
)
def test_every_direction_gets_its_power_and_mirrored_ones_share_it(vary, distinct):
    problem, directions = problem_of(11, {"peak": 0}, vary), toward(np.linspace(-80, 80, 181))
    view = View(problem.case(0), problem.antenna, directions)
    powers, vectors = Powers(problem, [view]), vectors_of(problem, WIDTH + 1)
    (power,), (slots,) = powers(vectors), powers.slots
    expected_db = plain_db(problem.variables.design_of(vectors[-1]), directions)
    assert 10 * np.log10(power[1, slots, 0]) == pytest.approx(expected_db, abs=1e-9)
    assert len(set(slots)) == distinct


@pytest.mark.slow
def test_a_processor_without_wide_registers_gives_the_same_fitness(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "ARRAYSYNTH_CACHE": str(tmp_path)}
    tests = ["tests/objectives/test_papers.py", "-k", "both_paths"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    subprocess.run(command, cwd=ROOT, env=os.environ | generic, check=True)


def test_an_edit_to_the_lanes_starts_a_fresh_cache(tmp_path):
    package = shutil.copytree(ROOT / "arraysynth", tmp_path / "arraysynth")
    script = (
        "from arraysynth.objectives.simd.decoding import _decode; print(_decode.stats.cache_path)"
    )

    def cache_folder():
        environment = os.environ | {"ARRAYSYNTH_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=environment
        )

    before = cache_folder()
    assert cache_folder() == before
    with (package / "objectives" / "simd" / "lanes.py").open("a") as file:
        file.write("# edited\n")
    assert cache_folder() != before
