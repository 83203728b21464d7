"""An array as HFSS exported it: positions, port names and embedded patterns, from one index."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationInfo, model_validator

from arraysynth.antenna.elements.pattern_files import FromFile
from arraysynth.antenna.geometry.custom import faced_as_drawn
from arraysynth.antenna.geometry.layout import Layout
from arraysynth.antenna.geometry.lengths import Wave, wavelengths_per_metre
from arraysynth.antenna.geometry.placement import Placement
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.far_fields.far_field_files import read_far_fields
from arraysynth.formats.far_fields.hfss_index import HfssIndex, read_hfss_index
from arraysynth.values import FileName

_OF_THE_ELEMENT = ("polarization", "phase_reference")


class Simulated(Layout):
    """In the order of the index. `element` may give a `polarization` or a `phase_reference`."""

    type: Literal["simulated"] = "simulated"
    """Positions, port names and embedded patterns from HFSS's index of an export."""
    file: FileName
    """The index, as text, XML or JSON, with the patterns beside it."""

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_patterns(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        """The spec then names every file, so that a run's folder keeps a copy of each."""
        if not (isinstance(data, Mapping) and isinstance(data.get("file"), str | Path)):
            return validate(data)
        element = data.get("element") or {}
        if not isinstance(element, Mapping) or element.get("type", "file") != "file":
            raise SpecError("a simulated array has the patterns of its index", ("element",))
        beside = {key: data[key] for key in _OF_THE_ELEMENT if key in data}
        element = {"type": "file", **beside, **element}
        if not (element.get("files") or element.get("file")):
            path = TypeAdapter(FileName).validate_python(data["file"], context=info.context)
            index = _read(path, ("file",))
            element["files"] = [file.absolute() for file in index.pattern_files]
            if index.touchstone and index.touchstone.is_file():
                data = {"touchstone": index.touchstone.absolute(), **data}
        rest = {key: value for key, value in data.items() if key not in _OF_THE_ELEMENT}
        return validate({**rest, "element": element})

    def arrange(self, wave: Wave) -> Placement:
        index = _read(self.file, ("array", "file"))
        positions = index.positions_m * wavelengths_per_metre(wave, ("array", "file"))
        return Placement(positions, port_names=index.port_names)

    def face(self, placement: Placement) -> Placement:
        return faced_as_drawn(placement, self.frame)

    def own_frequency_hz(self) -> float | None:
        assert isinstance(self.element, FromFile)
        first = self.element.files[0] if self.element.files else self.element.file
        assert first
        try:
            return read_far_fields(first, None)[0].frequency_hz
        except InputError as error:
            raise SpecError(str(error), ("array", "file")) from None


def _read(path: Path, key: tuple[str, ...]) -> HfssIndex:
    try:
        return read_hfss_index(path)
    except InputError as error:
        raise SpecError(str(error), key) from None
