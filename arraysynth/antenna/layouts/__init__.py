"""The kinds of array. A new one is a file beside these and a name in `AnyLayout`."""

from typing import Annotated

from arraysynth.antenna.layouts.base import Layout, Placement
from arraysynth.antenna.layouts.custom import Custom
from arraysynth.antenna.layouts.linear import Linear
from arraysynth.antenna.layouts.planar import Planar
from arraysynth.antenna.layouts.rings import Rings
from arraysynth.settings import ChosenBy

AnyLayout = Annotated[Linear | Rings | Planar | Custom, ChosenBy("type")]

__all__ = ["AnyLayout", "Layout", "Linear", "Placement"]
