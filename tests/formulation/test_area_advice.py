"""Ranges of θ and φ are no form of area. The form that the refusal offers holds them."""

import re

import numpy as np
import pytest
import yaml

from arraysynth.errors import SpecError
from tests.antenna.support import planar, problem_of, toward


def beam_after_advice(array, mask, key, region):
    with pytest.raises(SpecError) as refusal:
        problem_of(array, mask | {key: region | {"max_db": -30}})
    offered = re.search(r"(?:cone|write) '(.*?)'", str(refusal.value))[1]
    return problem_of(array, mask | {key: yaml.safe_load(f"{{{offered}, max_db: -30}}")}).beams[0]


@pytest.mark.parametrize("key", ["nulls", "sidelobes"])
@pytest.mark.parametrize(("phi", "last_phi"), [([140, 150], 150), ([350, 20], 380)])
def test_the_cone_holds_the_box(key, phi, last_phi):
    mask, box = {"peak": 0, "phi": "all"}, {"theta": [65, 90], "phi": phi}
    (region,) = beam_after_advice(planar(8, 8), mask, key, box).regions
    corners = toward(np.array([[65], [89.999]]), np.array([phi[0], last_phi]))
    assert region.contains(corners).all() and not region.contains(toward(50, phi[0]))


def test_a_null_over_an_interval_is_its_middle_and_width():
    (arc,) = beam_after_advice(8, {"peak": 0}, "nulls", {"theta": [40, 50]}).regions
    assert (arc.start_deg, arc.stop_deg) == (40, 50)
