"""A tolerance study as the terminal shows it."""

from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from arraysynth.experiment.tolerance_study import PERCENTILES
from arraysynth.formulation.limit_kinds import MASK_KINDS
from arraysynth.report.tables.text_table import Table, fixed

_NAMED_LIMITS = 3
_ERRORS = {
    "amplitude_db": "amplitude {:g} dB rms",
    "phase_deg": "phase {:g}° rms",
    "position_wavelengths": "position {:.3g} λ rms",
    "dead": "{:.2%} of elements dead",
}


def errors_text(errors: dict[str, float]) -> str:
    """The sizes of the errors in words, such as "amplitude 0.5 dB rms, phase 3° rms"."""
    return ", ".join(_ERRORS[kind].format(size) for kind, size in errors.items() if size) or "none"


def tolerance_view(data: dict[str, Any]) -> RenderableType:
    """The percentiles of each margin, and the yield. `data` is what tolerance.json holds."""
    rows = [
        [
            kind.heading,
            *map(fixed, (summary["nominal"], *summary["percentiles"].values())),
            f"{summary['share']:.1%}",
        ]
        for key, kind in MASK_KINDS.items()
        if (summary := data[key])
    ]
    headings = ["Limit", "No errors", *(f"{percentile}%" for percentile in PERCENTILES), "Met"]
    table = Table("Margins, by percentile", headings, rows)
    low, high = data["share_meeting_mask_interval"]
    return Group(
        *((table, Text()) if rows else ()),
        Text(f"Errors: {errors_text(data['errors'])}."),
        Text(
            f"{data['share_meeting_mask']:.1%} of {data['arrays']:,} arrays meet the mask "
            f"(95% confidence: {low:.1%} to {high:.1%}).",
            style="bold",
        ),
        *map(Text, _remarks(data)),
    )


def _remarks(data: dict[str, Any]) -> list[str]:
    remarks = []
    if data["min_yield"] is not None:
        remarks.append(f"The spec asks for {100 * data['min_yield']:g}%.")
    costliest = list(data["failures_by_limit"].items())[:_NAMED_LIMITS]
    if costliest:
        shares = ", ".join(f"{limit} in {share:.0%}" for limit, share in costliest)
        remarks.append(f"Broken among the arrays that fail: {shares}.")
    return remarks
