"""report.html: one file that needs nothing else, and no network."""

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml

from arraysynth.experiment.records import Run
from arraysynth.experiment.statistics.comparison import compare_runs
from arraysynth.report.findings import run_findings, verdict_findings
from arraysynth.report.plot_data.cut_mask import MaskSegment
from arraysynth.report.plot_data.cut_patterns import CutPattern, tightest
from arraysynth.report.plot_data.plotted_designs import PlottedDesign
from arraysynth.report.plot_data.plotted_excitations import PlottedExcitations
from arraysynth.report.plots import style
from arraysynth.report.plots.patterns.cut_plots import angle_label, cut_title, level_range_db
from arraysynth.report.tables.comparison_table import comparison_sentences, comparison_tables
from arraysynth.report.tables.text_table import Table
from arraysynth.report.tables.verdict_tables import (
    MOST_BEAMS_APART,
    algorithm_table,
    beam_table,
    has_searches,
    verdict_tables,
)
from arraysynth.verdict.judge import Verdict

_MOST_CHARTS = 12  # Or one a beam, if that is more.
_MOST_BEAM_ROWS = 1000
_MOST_WEIGHT_ROWS = 20_000
_SVG_DASHES = {"-": "none", "--": "6 3", ":": "2 3", "-.": "7 3 2 3"}


@dataclass(frozen=True, eq=False)
class PageContent:
    """What a page is made of. Of a beam table, `cuts` holds those of the worst beam alone."""

    designs: Sequence[PlottedDesign]
    cuts: Sequence[CutPattern]
    weights: PlottedExcitations
    files: dict[str, bytes]
    is_table: bool


def run_page(run: Run, shows: PageContent) -> str:
    comparison = compare_runs([run]).problems[0] if has_searches(run) else None
    spec = _plain(run.spec.as_data())
    return _page(
        run.best.verdict,
        shows,
        title=run.name,
        findings=run_findings(run),
        warnings=run.warnings,
        run={
            "algorithms": algorithm_table(run),
            "tables": comparison_tables(comparison) if comparison else [],
            "sentences": comparison_sentences(comparison) if comparison else [],
            "searched": has_searches(run),
            "spec": yaml.safe_dump(
                spec, sort_keys=False, allow_unicode=True, default_flow_style=None
            ),
            "versions": run.versions,
        },
    )


def design_page(verdict: Verdict, shows: PageContent, warnings: Sequence[str]) -> str:
    findings = verdict_findings(verdict)
    return _page(verdict, shows, title="Design", findings=findings, warnings=warnings, run=None)


def _page(verdict: Verdict, shows: PageContent, **content: Any) -> str:
    designs, cuts, files = shows.designs, shows.cuts, shows.files
    beams = list(dict.fromkeys(cut.beam.name for cut in cuts))
    has_many = len(verdict.beams) > MOST_BEAMS_APART
    charts = tightest(cuts, max(_MOST_CHARTS, len(beams)))
    looks = [
        {
            "label": one.label or "Level",
            "colour": one.style["color"],
            "dashes": _SVG_DASHES[one.style["linestyle"]],
        }
        for one in designs
    ]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("arraysynth.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html").render(
        figures=verdict_tables(verdict),
        beam_table=beam_table(verdict, _MOST_BEAM_ROWS) if has_many else None,
        is_table=shows.is_table,
        beam_count=len(verdict.beams),
        shows_layout=len(cuts[0].plotted.pattern.antenna.axes) != 2
        or shows.weights.problem.placement.ring_of_element is not None,
        weights=_weight_tables(shows.weights),
        beams=beams,
        designs=looks,
        charts=[_chart(cut.thinned(), beams) for cut in charts],
        cut_count=len(cuts),
        pictures={
            name: base64.b64encode(data).decode()
            for name, data in files.items()
            if name.endswith(".png")
        },
        style=style,
        **content,
    )


def _weight_tables(excitations: PlottedExcitations) -> list[Table]:
    """As many as a browser can lay out at once."""
    most = max(_MOST_WEIGHT_ROWS // len(excitations.working), 1)
    return [excitations.table(beam) for beam in list(excitations.names)[:most]]


def _chart(cut: CutPattern, beams: list[str]) -> dict[str, Any]:
    def points(segments: list[MaskSegment]) -> list[list[list[float]]]:
        return [np.column_stack([s.angles_deg, s.levels_db]).round(5).tolist() for s in segments]

    return {
        "beam": beams.index(cut.beam.name),
        "title": cut_title(cut),
        "angleLabel": angle_label(cut.cut),
        "levelRange": level_range_db(cut),
        "angles": cut.angles_deg.round(5).tolist(),
        "levels": cut.levels_db.round(2).tolist(),
        "sidelobes": points(cut.mask.sidelobes),
        "nulls": points(cut.mask.nulls),
        "lines": [
            {"colour": style.limit_colour(line.kind), "points": points([line])[0]}
            for line in cut.mask.lines
        ],
        "shape": points(cut.mask.shape),
        "band": [cut.plotted.ripple_top_db - cut.beam.ripple_limit_db, cut.plotted.ripple_top_db],
        "zeroDbi": cut.plotted.zero_dbi,
        "traces": [
            {
                "label": trace.label,
                "colour": trace.colour,
                "levels": [None if math.isnan(v) else v for v in trace.levels_db.round(2).tolist()],
            }
            for trace in cut.traces
        ],
    }


def _plain(data: Any) -> Any:
    """A page gets sent on, so it names files without the folders that they were in."""
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    return data.name if isinstance(data, Path) else data
