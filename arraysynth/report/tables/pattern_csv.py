"""pattern.csv: the numbers behind the pictures of the cuts."""

from collections.abc import Sequence

import numpy as np

from arraysynth.arrays import Floats
from arraysynth.experiment.frames import frame_csv
from arraysynth.report.plot_data.cut_mask import lowest_level_db
from arraysynth.report.plot_data.cut_patterns import CutPattern
from arraysynth.report.plot_data.plotted_designs import PlottedDesign


def pattern_csv(cuts: Sequence[CutPattern], designs: Sequence[PlottedDesign]) -> str:
    """The file's text, with a row for each angle of each cut. A cell with no value is empty."""
    import pandas as pd

    frame = pd.concat(
        pd.DataFrame(
            {"beam": cut.beam.name, "cut": cut.cut.name, "angle_deg": cut.angles_deg}
            | _columns(cut, designs)
        )
        for cut in cuts
    )
    return frame_csv(frame, {"angle_deg": "z.12g"} | dict.fromkeys(frame.columns[3:], "z.3f"))


def _columns(cut: CutPattern, designs: Sequence[PlottedDesign]) -> dict[str, Floats]:
    """`level_db` is of the first design, and `level_db:<algorithm>` of that algorithm's best."""
    columns = {
        "level_db": cut.levels_db[0],
        "limit_db": lowest_level_db(cut.mask.ceilings, cut.angles_deg),
        "wanted_db": lowest_level_db(cut.mask.shape, cut.angles_deg),
    }
    for one, levels_db in zip(designs, cut.levels_db, strict=True):
        if one.algorithm and len(designs) > 1:
            columns[f"level_db:{one.algorithm}"] = levels_db
    zero_dbi = cut.plotted.zero_dbi
    columns["level_dbi"] = cut.levels_db[0] + (np.nan if zero_dbi is None else zero_dbi)
    return columns | {trace.column: trace.levels_db for trace in cut.traces}
