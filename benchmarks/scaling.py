"""Time and memory when one size of a job is made ten times as large."""

from pathlib import Path
from tempfile import TemporaryDirectory

import arraysynth
from benchmarks.measuring import cpu_timed, in_fresh_process, table, written_spec

TITLE = "Ten times the size"
_SMALL = {"elements": 100, "samples": 2_000, "trials": 20, "population": 60}


def measure() -> str:
    seconds, megabytes = in_fresh_process(_seconds, _SMALL)
    sizes = ", ".join(f"{key} {value:,}" for key, value in _SMALL.items())
    rows = [[sizes, f"{seconds:.1f}", "1", f"{megabytes:.0f}"]]
    for key, value in _SMALL.items():
        longer, megabytes = in_fresh_process(_seconds, _SMALL | {key: 10 * value})
        figures = f"{longer:.1f}", f"{longer / seconds:.1f}", f"{megabytes:.0f}"
        rows.append([f"{key} {10 * value:,}", *figures])
    return table(("JADE under `margin`, on a line", "Seconds", "Ratio", "MB"), rows)


def _seconds(sizes: dict[str, int]) -> float:
    with TemporaryDirectory() as name:
        folder, elements = Path(name), sizes["elements"]
        path = written_spec(
            folder,
            array={"type": "linear", "elements": elements},
            vary={"amplitude": {"min": 0, "max": 1}},
            mask={"peak": 0, "sidelobes": {"outside": 200 / elements, "max_db": -30}},
            objective={"type": "margin", "samples": sizes["samples"]},
            algorithms={"name": "jade", "population": sizes["population"]},
            evaluations=6_000,
        )

        def run(trials: int) -> None:
            arraysynth.run(path, folder / str(trials), trials=trials, workers=1, pictures=False)

        run(1)  # loads the libraries and the kernels
        return cpu_timed(run, sizes["trials"])[0]
