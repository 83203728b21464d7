import io
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from arraysynth.errors import InputError
from arraysynth.formats.writers.mat_file import mat_file


def test_arrays_text_and_lists_of_text_read_back():
    weights = np.array([1 + 2j, 0.1, -3j])
    variables = {"w": weights, "xyz": np.eye(2, 3), "name": "20° 'a'", "beams": ["sum", "süd 2"]}
    loaded = loadmat(io.BytesIO(mat_file(variables)))
    assert loaded["w"].tolist() == weights[:, None].tolist()
    assert loaded["xyz"].tolist() == [[1, 0, 0], [0, 1, 0]]
    assert loaded["name"].item() == "20° 'a'"
    assert [cell.item() for cell in loaded["beams"][:, 0]] == ["sum", "süd 2"]


@pytest.mark.parametrize("name", ["_hidden", "1st", "a b", "a" * 64])
def test_a_name_that_matlab_could_not_load_is_refused(name):
    with pytest.raises(InputError, match="MATLAB variable"):
        mat_file({name: np.ones(2)})


NAMES = ["süd 2", "波束", "beam 📡", "a"]


def test_names_beyond_ascii_read_back_whole():
    loaded = loadmat(io.BytesIO(mat_file({"beams": NAMES})))
    assert [cell.item() for cell in loaded["beams"][:, 0]] == NAMES


@pytest.mark.skipif(shutil.which("octave-cli") is None, reason="Octave is not installed")
def test_octave_reads_names_beyond_ascii_whole(saved):
    path = saved(mat_file({"w": [1.5], "name": "20° süd", "beams": NAMES}), "design.mat")
    script = "load design.mat; printf('%s\\n', name, beams{:}, num2str(w))"
    printed = subprocess.run(
        ["octave-cli", "--eval", script], cwd=path.parent, capture_output=True, timeout=60
    ).stdout
    assert printed.decode().splitlines() == ["20° süd", *NAMES, "1.5"]
