"""A function's digest changes with whatever it can reach, and with nothing else."""

import os
import subprocess
import sys

import pytest

from arraysynth.spec.user_code.code_digest import CodeDigest

CELL = """
import dataclasses, enum, functools, typing
import numba
import numpy as np
from scipy.optimize import minimize
import helpers

STEP, UNUSED = 0.11, 0.99
TABLE = {"weights": np.array([1.0, 0.12]), "words": {"a", "b", "word"}}

class Mode(enum.Enum):
    WIDE = 0.13

@dataclasses.dataclass
class Plan:
    size: float = 0.0

    @property
    def doubled(self):
        return self.size * 0.14

    @staticmethod
    def fixed():
        return 0.15

@dataclasses.dataclass(slots=True, frozen=True)
class Slotted:
    rate: float = 0.29

class Named(typing.NamedTuple):
    rate: float = 0.31

@functools.cache
def cached() -> float:
    return 0.16

@numba.njit
def compiled(x):
    return x + 0.17

def recursive(depth):
    return recursive(depth - 1) if depth else 0.18

def scaled(factor, value):
    return factor * value

PLAN, HALF = Plan(0.19), functools.partial(scaled, 0.21)

def make(width):
    def search(fitness, lower, upper, rng, rate=0.22, *, keyword=0.23):
        from late import DELAY
        import later
        records = Slotted(), Named(), later.DELAY
        steps = [STEP * n for n in range(3)]
        used = TABLE, Mode.WIDE, PLAN, cached, compiled, recursive, HALF, helpers, minimize
        return np.sin(steps) + width, used, DELAY, 0.24
    return search

search = make(0.25)
helpers.SETTING = 0.26
"""
FILES = {"helpers": "def helper():\n    return 0.27\n", "late": "DELAY = 0.28\n"}
FILES["later"] = "DELAY: float = 0.32\n"


@pytest.fixture
def digest_with(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def digest(old="", new=""):
        for name, text in FILES.items():
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
        namespace = {"__name__": "__main__"}
        try:
            exec(compile(CELL.replace(old, new), f"<cell {new}>", "exec"), namespace)
            return CodeDigest(namespace["search"]).text
        finally:
            for name in FILES:
                sys.modules.pop(name, None)

    return digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((f"0.{number}", "0.5") for number in (*range(11, 20), *range(21, 30), 31, 32)),
        ('"word"', '"other"'),
        ("np.sin", "np.cos"),
        ("+ width", "- width"),
        ("import minimize", "import basinhopping as minimize"),
    ],
)
def test_a_change_in_what_it_reaches_changes_it(old, new, digest_with):
    assert digest_with(old, new) != digest_with()


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.99", "0.5"), ("\nSTEP", "\n\n# Moved down.\nSTEP"), ("0.24", "0.24  # Why.")],
)
def test_any_other_change_does_not(old, new, digest_with):
    assert digest_with(old, new) == digest_with()


@pytest.mark.slow
def test_it_is_the_same_in_every_process(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    ending = f"from {CodeDigest.__module__} import CodeDigest\nprint(CodeDigest(search).text)"
    (script := tmp_path / "script.py").write_text(CELL + ending)
    digests = {
        subprocess.check_output([sys.executable, script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(digests) == 1


def test_code_that_looks_names_up_as_it_runs_has_none():
    with pytest.raises(TypeError, match="globals"):
        CodeDigest(lambda: globals()["STEP"])
