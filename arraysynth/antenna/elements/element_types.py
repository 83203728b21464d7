"""The kinds of element that a spec may name."""

from typing import Annotated

from arraysynth.antenna.elements.analytic import Cardioid, Cosine, Dipole, Isotropic, ThreeGpp
from arraysynth.antenna.elements.pattern_files import FromFile
from arraysynth.settings import ChosenBy

Element = Annotated[
    Isotropic | Cosine | Cardioid | Dipole | ThreeGpp | FromFile, ChosenBy("type", shorthand=True)
]

__all__ = ["Cardioid", "Cosine", "Dipole", "Element", "FromFile", "Isotropic", "ThreeGpp"]
