import shutil
import subprocess

import numpy as np
import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Saves text or bytes exactly as given, over the last file of that name."""
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="table.csv"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="module")
def run_nec2c(saved):
    """Runs a deck, and gives the path of the output."""
    if shutil.which("nec2c") is None:
        pytest.skip("nec2c is not installed (on Debian: apt install nec2c)")

    def run(deck):
        folder = saved(deck, "array.nec").parent
        # nec2c refuses long paths.
        subprocess.run(["nec2c", "-iarray.nec", "-oarray.out"], cwd=folder, check=True, timeout=60)
        return folder / "array.out"

    return run


@pytest.fixture
def chebyshev_30_db():
    """Dolph's eight amplitudes, from the zeros of the Chebyshev polynomial."""
    zeros = np.cos(np.pi * (np.arange(7) + 0.5) / 7) / np.cosh(np.arccosh(10**1.5) / 7)
    amplitudes = np.poly(np.exp(2j * np.arccos(zeros))).real
    return amplitudes / amplitudes.max()
