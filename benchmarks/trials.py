"""One trial of ours beside one of each peer's, with the same objective, population and budget."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from arraysynth.experiment.store.trial_store import open_store
from arraysynth.experiment.tasks import TrialRunner
from arraysynth.optimizers import Box
from arraysynth.spec.loading import load_spec
from benchmarks import peers
from benchmarks.measuring import CONFIGS, cpu_timed, stored_trial, table
from benchmarks.numpy_objectives import OBJECTIVES

TITLE = "One trial, beside other tools"
# The population, and the trials of which the median is taken.
_SPECS = {
    "paper1_example2": (60, 15),
    "paper2_pencil_flattop": (60, 15),
    "paper4_cosecant": (50, 5),
    "paper5_problem3": (50, 5),
}
_SCIPY = "SciPy, DE"
_PEERS = {
    "genoxide, DE": peers.genoxide_de,
    "genoxide, JADE": peers.genoxide_jade,
    "fcmaes, DE": peers.fcmaes_de,
    _SCIPY: peers.scipy_de,
}


def measure() -> str:
    headings = "Spec", "Tool", "ms", "Final fitness", "× fastest peer", "× SciPy"
    return table(headings, (row for name in _SPECS for row in _rows(name)))


def _rows(name: str) -> Iterator[list[str]]:
    medians = {tool: np.median(found, axis=0) for tool, found in _trials(name).items()}
    fastest = min(medians[tool][0] for tool in _PEERS)
    for index, (tool, (seconds, fitness)) in enumerate(medians.items()):
        ratios = [f"{peer / seconds:.1f}" for peer in (fastest, medians[_SCIPY][0])]
        figures = [f"{seconds * 1e3:,.0f}", f"{fitness:.4g}"]
        spec = "" if index else f"`{name}`"
        yield [spec, tool, *figures, *(["", ""] if tool in _PEERS else ratios)]


def _trials(name: str) -> dict[str, list[tuple[float, float]]]:
    """The tools take turns, so that a change in the machine's speed meets them all alike."""
    population, count = _SPECS[name]
    algorithms = [
        {
            "name": "de",
            "population": population,
            "scale": peers.SCALE,
            "crossover": peers.CROSSOVER,
        },
        {"name": "jade", "population": population},
    ]
    loaded = load_spec(CONFIGS / f"{name}.yaml", {("algorithms",): algorithms, ("trials",): count})
    spec, problem = loaded.spec, loaded.problem
    function, box = OBJECTIVES[spec.objective.type](problem), Box(*problem.variables.bounds)
    vectors = box.sample(np.random.default_rng(0), population)
    np.testing.assert_allclose(function(vectors), spec.objective.batch(problem)(vectors), 1e-8)
    found = defaultdict(list)
    with TemporaryDirectory() as folder, open_store(Path(folder) / name, spec, problem) as store:
        runner = TrialRunner(store.job)
        for index in range(count):
            for task in store.tasks[index::count]:
                runner.warm_up(task.algorithm)
                tool = f"**arraysynth, {task.algorithm.title.upper()}**"
                found[tool].append(cpu_timed(stored_trial, runner, store, task))
            for tool, peer in _PEERS.items():
                found[tool].append(
                    cpu_timed(peer, function, box, population, spec.evaluations, index)
                )
    return found
