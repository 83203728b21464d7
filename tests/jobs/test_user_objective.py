"""A user's own objective, given from Python."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import arraysynth
from arraysynth import InputError, RunError
from arraysynth.experiment.store.run_folder import open_run
from tests.jobs.support import SMALL, TABLE, command, numbers, stored_trials

ANGLES_DEG = np.linspace(20, 90, 36)


def run(objective, out="out", spec=SMALL, **options):
    options = {"workers": 1, "pictures": False} | options
    return arraysynth.run(spec, out, objective=objective, **options)


def sidelobe_power(batch, exponent=2):
    ratios = np.abs(batch.pattern(ANGLES_DEG) / batch.pattern(0)[..., None])
    return (ratios**exponent).mean(axis=(1, 2))


def test_it_is_minimised_and_reaches_the_closed_form():
    found = run(sidelobe_power, algorithms="cmaes", evaluations=4000, trials=1)
    phases = np.pi * np.outer(np.sin(np.radians(ANGLES_DEG)), np.arange(8))
    manifold = np.exp(1j * phases)
    covariance = (manifold.conj().T @ manifold).real / len(ANGLES_DEG)
    least = 1 / np.linalg.solve(covariance, np.ones(8)).sum()  # The least wᵀRw with Σw = 1.
    assert found.best.fitness == pytest.approx(least, rel=1e-3)
    assert found.best.evaluations == 4000
    assert arraysynth.compare(found)["problems"][0]["objective"] == "sidelobe_power"


@pytest.mark.parametrize(
    "changes",
    [
        {"vary": {"amplitude": {"bits": 3}, "phase": {"bits": 4}}},
        {"vary": {"position": {"aperture": 5, "min_spacing": 0.4}}},
        {key: TABLE[key] for key in ("vary", "mask")},
        {"mask": TABLE["mask"]},
    ],
)
def test_a_batch_holds_each_members_design_and_field(changes):
    batches = []
    spec = (
        SMALL
        | changes
        | {"objective": lambda batch: batches.append(batch) or np.arange(3.0)[: len(batch.weights)]}
    )
    problem = arraysynth.problem(spec)
    vectors = np.random.default_rng(1).uniform(
        problem.lower, problem.upper, (3, len(problem.lower))
    )
    assert problem.fitness(vectors).tolist() == [0, 1, 2]
    batch, designs = batches[-1], [problem.design(vector) for vector in vectors]
    assert np.array_equal(batch.weights, [design.weights for design in designs])
    assert np.array_equal(batch.positions, [design.positions for design in designs])
    theta_deg, phi_deg = np.array([[10.0], [35.0]]), np.array([0.0, 20.0, 50.0])
    u = np.sin(np.radians(theta_deg)) * np.cos(np.radians(phi_deg))
    paths = np.exp(2j * np.pi * batch.positions[:, :, 0, None, None] * u)
    expected = np.einsum("mbn,mnij->mbij", batch.weights, paths)
    assert batch.pattern(theta_deg, phi_deg) == pytest.approx(expected)


def test_it_is_stored_and_resumed_and_a_change_runs_afresh():
    run(sidelobe_power)
    before = stored_trials("out")
    assert len(run(sidelobe_power, trials=3).trials) == 3
    assert before.items() < stored_trials("out").items()
    run({"type": sidelobe_power, "exponent": 4})
    assert (
        len(stored_trials("out.1")) == 3
        and len(arraysynth.compare(["out", "out.1"])["problems"]) == 2
    )


def test_its_folder_opens_without_it_and_says_when_it_is_needed():
    found = run(sidelobe_power)
    assert open_run("out").best.fitness == found.best.fitness
    assert arraysynth.evaluate("out/best.csv", "out/spec.yaml").fitness is None
    result = command("run", "out/spec.yaml", "--out", "out", "--trials", 3)
    assert result.status == 2 and "'sidelobe_power' is a Python function" in result.err
    with pytest.raises(InputError, match="is a Python function"):
        arraysynth.problem("out/spec.yaml")
    assert len(run(sidelobe_power, spec="out/spec.yaml", trials=3).trials) == 3
    assert not Path("out.1").exists()


def stubborn(fitness, lower, upper, rng):
    while True:
        with suppress(Exception):
            fitness(rng.uniform(lower, upper, (5, len(lower))))


def fails_on_five(batch):
    return batch.weights[:, 0, 0].real + 1 / (len(batch.weights) - 5)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (
            lambda batch: batch.pattern(0).real,
            r"shape \(\d+,\), but it returned the shape \(\d+, 1\)",
        ),
        (lambda batch: batch.pattern(0)[:, 0], "returned complex numbers"),
        (lambda batch: None, "returned NoneType"),
        (lambda batch: batch.pattern("up"), "theta_deg must be a finite number"),
        (fails_on_five, r"\(return batch.weights.* - 5\)\): ZeroDivisionError"),
    ],
)
def test_a_fault_points_at_the_users_line(objective, message):
    with pytest.raises(RunError, match=message) as raised:
        run(objective, algorithms=[stubborn])
    line = int(re.search(r"test_user_objective\.py, line (\d+)", str(raised.value))[1])
    assert line - objective.__code__.co_firstlineno == (objective is fails_on_five)


def test_a_wrong_signature_is_refused_and_auto_alone_gets_a_warning(caplog):
    with pytest.raises(InputError, match=r"objective: .*must take the arguments \(batch\)"):
        run(lambda weights, positions: 0)
    assert not Path("out").exists()
    assert np.isfinite(run(sidelobe_power, algorithms="uniform").best.fitness)
    assert "no algorithm here minimises your objective" in caplog.text


@pytest.mark.slow
def test_workers_give_the_same_numbers():
    run(sidelobe_power, "one")
    run(sidelobe_power, "two", workers=2)
    assert numbers("one") == numbers("two")
