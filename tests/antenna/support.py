"""Problems and designs in a line of code, and the plain formula to check them against."""

import numpy as np
from pydantic import ValidationError

from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.formulation.problem_settings import ProblemSettings
from arraysynth.spec.spec import Spec
from arraysynth.spec.validation_messages import first_spec_error


def problem_of(array, mask=(), vary=None, **more):
    """An integer stands for a line of that many elements."""
    array = {"type": "linear", "elements": array} if isinstance(array, int) else array
    try:
        settings = (Spec if "objective" in more else ProblemSettings).model_validate(
            {"array": array, "mask": mask, "vary": vary, **more}
        )
    except ValidationError as error:
        raise first_spec_error(error) from None
    return build_problem(settings)


def line(elements, spacing=0.5, **more):
    return {"type": "linear", "elements": elements, "spacing": spacing, **more}


def planar(columns, rows, spacing=0.5, **more):
    return {"type": "planar", "elements": [columns, rows], "spacing": spacing, **more}


def custom(folder, positions, **more):
    path = folder / "positions.csv"
    np.savetxt(path, positions, delimiter=",", header="x,y,z", comments="")
    return {"type": "custom", "file": str(path), **more}


def rotated_in_sequence(folder):
    """A line of dipoles, each rolled 90° from the last, and the weights for right-hand circular."""
    path, rolls_deg = folder / "rolled.csv", 90 * np.arange(16) % 360
    rows = np.column_stack([0.6 * np.arange(16), np.zeros(16), rolls_deg])
    np.savetxt(path, rows, delimiter=",", header="x,y,roll", comments="")
    element = {"type": "dipole", "axis": "x", "polarization": "rhcp"}
    weights = chebyshev(16, 30) * np.exp(-1j * np.radians(rolls_deg))
    return {"type": "custom", "file": str(path), "element": element}, weights


def toward(theta_deg, phi_deg=0.0):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def design_of(problem, weights=1.0, steer=None, positions=None):
    """One beam of these weights, steered to (θ, φ) if that is given."""
    positions = problem.antenna.positions if positions is None else positions
    weights = np.broadcast_to(np.asarray(weights, complex), len(positions))
    if steer is not None:
        weights = weights * np.exp(-2j * np.pi * positions @ toward(*steer))
    return Design(positions, np.abs(weights), np.degrees(np.angle(weights))[None])


def chebyshev(count, sidelobe_db):
    """Dolph's amplitudes, from the polynomial's values at evenly spaced angles."""
    order, index = count - 1, np.arange(count)
    x = np.cosh(np.arccosh(10 ** (sidelobe_db / 20)) / order) * np.cos(np.pi * index / count)
    values = np.cos(order * np.arccos(x.astype(complex))).real
    amplitudes = np.fft.fft(values * np.exp(1j * np.pi * order * index / count)).real
    return amplitudes / amplitudes.max()


def plain_db(design, directions, element=None, beam=0):
    """20 log10 |F| by the definition; `element` gives the field of one element."""
    flat = directions.reshape(-1, 3)
    blocks = np.array_split(flat, 1 + len(flat) * len(design.positions) // 10**6)
    weights = design.weights[beam]
    field = np.concatenate([np.exp(2j * np.pi * b @ design.positions.T) @ weights for b in blocks])
    field = np.abs(field) * (1.0 if element is None else element(flat))
    return 20 * np.log10(np.maximum(field, 1e-30)).reshape(directions.shape[:-1])


def write_touchstone(path, matrices_by_hertz, port_names=()):
    """Row by row, which is the order for any count of ports but two."""
    lines = ["# Hz S RI R 50", *(f"! Port[{n}] = {name}" for n, name in enumerate(port_names, 1))]
    for hertz, matrix in matrices_by_hertz.items():
        rows = [" ".join(map(str, row)) for row in np.array(matrix, complex, order="C").view(float)]
        lines += [f"{hertz} {rows[0]}", *rows[1:]]
    path.write_text("\n".join([*lines, ""]))
    return path
