"""Expands a wildcard in a spec to the files that it matches, in natural order."""

import glob
import re
from pathlib import Path

from arraysynth import input_limits
from arraysynth.units import describe


def matching_files(path: Path, folder: Path) -> list[Path]:
    """Only * and ? count, since simulators put brackets in names."""
    root = folder if path.is_relative_to(folder) else Path()
    written = str(path.relative_to(folder) if path.is_relative_to(folder) else path)
    if not re.search(r"[*?]", written):
        return [path]
    # Path.glob takes no absolute pattern.
    names = glob.glob(written.replace("[", "[[]"), root_dir=root)  # noqa: PTH207
    found = [root / name for name in sorted(names, key=_natural_order) if (root / name).is_file()]
    if not found:
        raise ValueError(f"no file matches {describe(written)}")
    if len(found) > input_limits.ELEMENTS:
        raise ValueError(f"over {input_limits.ELEMENTS:,} files match {describe(written)}")
    return found


def _natural_order(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
