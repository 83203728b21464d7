"""`python -m reproduce`. The exit status is 1 if a run fails or a known value has changed."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from arraysynth.errors import InputError, RunError
from arraysynth.experiment.store.atomic_files import write_all
from reproduce.experiments import run_papers
from reproduce.known_values import KNOWN_VALUES
from reproduce.measures import CONFIGS
from reproduce.pages import results_files
from reproduce.papers import PAPERS


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m reproduce", description="Run the papers' specs, and write what replicates."
    )
    parser.add_argument("--out", type=Path, help="the folder for it all (default: results)")
    parser.add_argument("--trials", type=int, help="in place of each spec's own; needs --out")
    parser.add_argument("--evaluations", type=int, help="in place of each spec's own; needs --out")
    parser.add_argument("--workers", type=int, help="processes (default: all cores)")
    flags = vars(parser.parse_args(arguments))
    out = flags.pop("out")
    is_reduced = flags["trials"] is not None or flags["evaluations"] is not None
    if is_reduced and out is None:
        parser.error("results/ is for the full experiments. Give --out for any others")
    try:
        failures = _reproduce(out or CONFIGS.parent / "results", is_reduced, flags)
    except (InputError, RunError) as error:
        failures = [str(error)]
    except KeyboardInterrupt:
        _tell("Interrupted. The same command carries on.")
        return 130
    for failure in failures:
        _tell(f"error: {failure}")
    return 1 if failures else 0


def _reproduce(folder: Path, is_reduced: bool, flags: dict[str, int | None]) -> list[str]:
    """What went wrong. The page is written only if nothing did."""
    if faults := [fault for known in KNOWN_VALUES if (fault := known.fault())]:
        return faults
    experiments = run_papers(PAPERS, folder, _tell, **flags)
    if not experiments.failures:
        files = results_files(experiments, is_reduced)
        for stale in (folder / "figures").glob("paper*.png"):
            stale.unlink()
        write_all(folder, files)
        print(f"The runs took {experiments.seconds:.0f} s. See {folder / 'README.md'}")
    return experiments.failures


def _tell(line: str) -> None:
    print(line, file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
