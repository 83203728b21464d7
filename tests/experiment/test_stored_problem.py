"""A run whose files an earlier release misread still opens, but gives no new figure from them."""

from pathlib import Path

import numpy as np
import pytest

from arraysynth.errors import InputError
from arraysynth.experiment.store.stored_problem import stored_problem
from arraysynth.formats.yaml_file import read_yaml
from arraysynth.spec.spec import Spec

CASES = Path(__file__).parents[1] / "cases" / "files"


def reopened(name):
    data = read_yaml(CASES / f"{name}.yaml").data
    return stored_problem(Spec.model_validate(data, context={"folder": CASES}))


@pytest.mark.parametrize(("name", "size"), [("port_order", 6), ("two_planes", 16)])
def test_refused_patterns_leave_the_array_but_no_field(name, size):
    problem, (warning,) = reopened(name)
    assert problem.antenna.size == size and "may be wrong" in warning
    with pytest.raises(InputError, match="now refused"):
        problem.antenna.manifold(np.eye(3))


def test_refused_s_parameters_are_left_out():
    problem, (warning,) = reopened("mixed_mode")
    assert problem.antenna.scattering is None and "mixed-mode" in warning
