"""An array that is given by its embedded patterns.

HFSS's index of an export gives the positions, the port names and the files. Any other patterns give
the positions themselves, through their phase.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter, ValidationInfo, model_serializer, model_validator

from arraysynth.antenna.elements.pattern_files import FromFile
from arraysynth.antenna.geometry.custom import faced_as_drawn
from arraysynth.antenna.geometry.layout import Layout
from arraysynth.antenna.geometry.lengths import Wave, wavelengths_per_metre
from arraysynth.antenna.geometry.placement import Placement
from arraysynth.errors import InputError, SpecError
from arraysynth.formats.far_fields.hfss_index import HfssIndex, read_hfss_index
from arraysynth.values import ONE_OR_MORE, FileName

_OF_THE_ELEMENT = ("files", "polarization", "phase_reference", "columns", "complete")


class Simulated(Layout):
    """In the order of the index or of the files. The keys of `element` may stand beside `file`."""

    type: Literal["simulated"] = "simulated"
    """Embedded patterns, with their positions from HFSS's index or from their own phase."""
    file: FileName | None = None
    """HFSS's index of an export, as text, XML or JSON, with the patterns beside it."""
    files: Annotated[tuple[FileName, ...], ONE_OR_MORE] | None = None
    """In place of `file`: embedded patterns whose phase is referred to one origin, in order."""

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_patterns(cls, data: Any, validate: Any, info: ValidationInfo) -> Any:
        """Give `element` every pattern's file, so that a run's folder keeps a copy of each."""
        if not isinstance(data, Mapping):
            return validate(data)
        element = data.get("element") or {}
        if not isinstance(element, Mapping) or element.get("type", "file") != "file":
            raise SpecError("a simulated array has the patterns of its files", ("element",))
        has_files = data.get("files") is not None
        if has_files and (data.get("file") or element.get("file") or element.get("files")):
            raise SpecError("give either 'file', for HFSS's index, or 'files'", ("files",))
        beside = {key: data[key] for key in _OF_THE_ELEMENT if key in data}
        element = {"type": "file", **beside, **element}
        if not (element.get("files") or element.get("file")):
            if data.get("file") is None:
                raise ValueError("give 'file', for HFSS's index, or 'files', for embedded patterns")
            if not isinstance(data["file"], str | Path):
                return validate({"file": data["file"]})
            path = TypeAdapter(FileName).validate_python(data["file"], context=info.context)
            index = _read(path, ("file",))
            element["files"] = [file.absolute() for file in index.pattern_files]
            if index.touchstone and index.touchstone.is_file():
                data = {"touchstone": index.touchstone.absolute(), **data}
        rest = {key: value for key, value in data.items() if key not in _OF_THE_ELEMENT}
        array = validate({**rest, "element": element})
        return array.model_copy(update={"files": array.element.files}) if has_files else array

    @model_serializer(mode="wrap")
    def _name_the_files_once(self, serialize: Any) -> Any:
        data = serialize(self)
        if self.files and "element" in data:
            data["element"].pop("files", None)
        return data

    def arrange(self, wave: Wave) -> Placement:
        if self.file is None:
            assert isinstance(self.element, FromFile)
            positions, warnings = self.element.own_positions(wave.frequency_hz)
            return Placement(positions, warnings=tuple(warnings))
        index = _read(self.file, ("array", "file"))
        positions = index.positions_m * wavelengths_per_metre(wave, ("array", "file"))
        return Placement(positions, port_names=index.port_names)

    def face(self, placement: Placement) -> Placement:
        return faced_as_drawn(placement, self.frame)

    def own_frequency_hz(self) -> float | None:
        assert isinstance(self.element, FromFile)
        try:
            return self.element.own_frequency_hz()
        except InputError as error:
            raise SpecError(str(error), ("array", "file" if self.file else "files")) from None


def _read(path: Path, key: tuple[str, ...]) -> HfssIndex:
    try:
        return read_hfss_index(path)
    except InputError as error:
        raise SpecError(str(error), key) from None
