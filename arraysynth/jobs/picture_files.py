"""The choice of `--pictures`, and the files that it replaces."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from arraysynth.arguments import wrong_argument
from arraysynth.experiment.store.atomic_files import writing
from arraysynth.experiment.store.file_names import PICTURE_FORMATS

Pictures = bool | Literal["png", "svg", "pdf", "none"]


def picture_format(pictures: object) -> str | None:
    """The suffix of the pictures' files, or None if there are to be none. True stands for PNG."""
    if isinstance(pictures, str) and pictures in (*PICTURE_FORMATS, "none"):
        return None if pictures == "none" else pictures
    if pictures in (True, False):
        return "png" if pictures else None
    raise wrong_argument("pictures", "'png', 'svg', 'pdf', 'none', True or False", pictures)


def remove_pictures(folder: Path, names: Iterable[str]) -> None:
    """Removes an earlier command's pictures, which would otherwise pass for the new result's."""
    for name in names:
        with writing(folder / name):
            (folder / name).unlink(missing_ok=True)
