"""Synthesises a beam for eight coupled dipoles, and has nec2c confirm it.

python examples/coupled_dipoles/run.py [FOLDER]
"""

import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks
from scipy.signal.windows import chebwin

import arraysynth

SPEC = Path(__file__).with_name("coupled_dipoles.yaml")
X = (np.arange(8) - 3.5) / 2  # In wavelengths.


def deck(runs: np.ndarray, step_deg: float) -> str:
    """The dipoles that `arraysynth export` writes, solved for each row of voltages."""
    cards = ["CM Eight dipoles", "CE"]
    cards += [f"GW {tag} 11 {x} 0 -0.24 {x} 0 0.24 0.001" for tag, x in enumerate(X, 1)]
    cards += [f"GS 0 0 {299.792458 / 300:.9f}", "GE 0", "FR 0 1 0 0 300 0"]
    for volts in runs:
        cards += [f"EX 0 {n} 6 0 {v.real:.9f} {v.imag:.9f}" for n, v in enumerate(volts, 1) if v]
        cards.append(f"RP 0 1 {round(180 / step_deg) + 1} 1000 90 0 0 {step_deg}")
    return "\n".join([*cards, "EN\n"])


def simulate(path: Path) -> Path:
    output = path.with_suffix(".out")
    subprocess.run(["nec2c", f"-i{path.name}", f"-o{output.name}"], cwd=path.parent, check=True)
    return output


def peak_and_sidelobe(output: Path) -> tuple[float, float]:
    """The beam's angle from broadside, and the highest other lobe, from NEC's own table."""
    rows = [line.split() for line in output.read_text().split("RADIATION PATTERNS")[1].splitlines()]
    phi_deg, field = np.array([(r[1], r[-4]) for r in rows if r[:1] == ["90.00"]], dtype=float).T
    lobes = np.sort(find_peaks(np.pad(field, 1), height=0)[1]["peak_heights"])
    return 90 - phi_deg[field == field.max()].mean(), 20 * np.log10(lobes[-2] / lobes[-1])


def main(folder: Path) -> None:
    if shutil.which("nec2c") is None:
        sys.exit("This example needs nec2c. On Debian: apt install nec2c")
    folder.mkdir(parents=True, exist_ok=True)

    # 1. Embedded patterns: one dipole at a time gets 1 V, and the other feeds are shorted.
    (folder / "embedded.nec").write_text(deck(np.eye(8), 1))
    simulate(folder / "embedded.nec")

    # 2. The voltages that make the best beam from those patterns.
    run = arraysynth.run(shutil.copy(SPEC, folder), folder / "run")
    beam = run.best.verdict.beams[0]

    # 3. The check: nec2c solves the exported deck, with all dipoles driven at once.
    export = ["export", folder / "run", "--format", "nec", "--out", folder / "design.nec"]
    subprocess.run([sys.executable, "-m", "arraysynth", *export], check=True)

    # For comparison, the textbook design, which knows nothing of coupling.
    with warnings.catch_warnings(action="ignore"):  # SciPy warns of its use in spectral analysis.
        textbook = chebwin(8, 30) * np.exp(-2j * np.pi * X * np.sin(np.radians(20)))
    (folder / "textbook.nec").write_text(deck(textbook[None], 0.1))

    print(f"{'':28}Peak (deg)  SLL (dB)")
    for label, (peak_deg, sll_db) in {
        "Chebyshev taper, by nec2c": peak_and_sidelobe(simulate(folder / "textbook.nec")),
        "arraysynth, as predicted": (90 - beam.peak_deg, beam.sll_db),
        "arraysynth, by nec2c": peak_and_sidelobe(simulate(folder / "design.nec")),
    }.items():
        print(f"{label:28}{peak_deg:10.1f}{sll_db:10.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/coupled_dipoles"))
