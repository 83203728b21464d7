"""The table of ports.csv: each port's waves, voltage, current and active impedance.

With the incident and reflected waves a and b of a port whose reference impedance is Z:

    V = √Z (a + b),     I = (a − b) / √Z,     Z_active = V / I,     P = |a|² − |b|²

All are root-mean-square values, at `frequency` and with no scan.
"""

from collections.abc import Sequence

import numpy as np

from arraysynth.antenna.feed.power import power_dbm
from arraysynth.arrays import Complexes, Floats
from arraysynth.experiment.frames import frame_csv
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem import Problem

_NO_CURRENT = 1e-12  # Of the strongest.


def ports_csv(problem: Problem, design: Design, beam_names: Sequence[str]) -> str:
    """A row for each beam and port, of a problem with S-parameters.

    In each beam the strongest incident wave carries `array.power`, or else 1 W.
    """
    import pandas as pd

    antenna, power = problem.antenna, problem.settings.array.power
    by_beam = [_waves(problem, design, index) for index in range(len(beam_names))]
    incident, reflected, references_ohm = map(np.array, zip(*by_beam, strict=True))
    watts = 1.0 if power is None else 10 ** (power_dbm(power) / 10 - 3)
    scales = np.sqrt(watts) / np.maximum(np.abs(incident).max(axis=1, keepdims=True), 1e-300)
    incident, reflected = incident * scales, reflected * scales
    roots = np.sqrt(references_ohm)
    voltages, currents = roots * (incident + reflected), (incident - reflected) / roots
    flows = np.abs(currents) > _NO_CURRENT * np.abs(currents).max(axis=1, keepdims=True)
    impedances = np.where(flows, voltages / np.where(flows, currents, 1), complex(np.nan, np.nan))
    sent, returned = np.abs(incident), np.abs(reflected)
    columns = {
        "beam": np.array(beam_names, dtype=object)[:, None],
        "element": np.arange(1, antenna.size + 1),
        **({"port": np.array(names, object)} if (names := problem.placement.port_names) else {}),
        **_polar("current", "_a", currents),
        **_polar("voltage", "_v", voltages),
        "resistance_ohm": impedances.real,
        "reactance_ohm": impedances.imag,
        "active_vswr": (sent + returned) / np.where(sent > returned, sent - returned, np.nan),
        "power_w": sent**2 - returned**2,
        **_polar("incident", "", incident),
        **_polar("reflected", "", reflected),
    }
    cells = {title: np.broadcast_to(own, sent.shape).ravel() for title, own in columns.items()}
    return frame_csv(pd.DataFrame(cells))


def _waves(problem: Problem, design: Design, index: int) -> tuple[Complexes, Complexes, Floats]:
    """One beam's incident and reflected waves, and the reference impedances, at its frequency."""
    ratio = problem.beams[index].frequency_ratio if problem.beams else 1.0
    scattering = problem.antenna_at(ratio).scattering
    assert scattering
    weights = problem.shifted_weights(index, design, np.zeros(3), ratio)
    return *scattering.waves(weights), scattering.reference_ohm


def _polar(name: str, unit: str, values: Complexes) -> dict[str, Floats]:
    return {name + unit: np.abs(values), f"{name}_deg": np.angle(values, deg=True)}
