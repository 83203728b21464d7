"""The pages of the replication report: a short first page, one for each paper, and the method."""

import os
import platform
from collections import Counter
from typing import get_args

from arraysynth.experiment.statistics.rank_tests import SIGNIFICANCE, SLIGHT, TIE_TOLERANCE
from arraysynth.report.plots.style import Plot
from arraysynth.report.tables.text_table import Table
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB
from reproduce import conclusions, tables
from reproduce.claims import JudgedClaim, Status
from reproduce.exhibits import ByReading, Exhibit, exhibits_of
from reproduce.experiments import Experiments
from reproduce.figures import small_png
from reproduce.known_values import KNOWN_VALUES
from reproduce.papers import PAPERS, Paper
from reproduce.readings import DEFAULT, MOST_TRIALS

_ABOUT = """\
`make reproduce` writes these pages. It runs the specs of five papers from `configs/`, judges the
papers' printed designs again, and decides each claim by [a rule](method.md). The
papers leave out details, and our copies lack some equations and tables. Where a point has several
fair readings, all are run. **Ours** marks what we still had to choose, so a claim that is not
replicated may hold under a choice that we did not try."""

_OUTDATED = """\
**The conclusions in `reproduce/conclusions.py` were written for other statuses than this run
found, so they are left out here.**"""

_MARGINS = """\
## Margins

The margin is the distance in dB by which the continuous pattern stays under its sidelobe
limits, so higher is better. † marks a design that breaks a hard limit, such as the ripple or a
null. The papers' algorithms minimise the papers' objectives, here under the default reading,
and their best trial is the one that comes nearest to keeping the hard limits.
`auto` works on the margin itself, so it is a reference and takes no part in the tests. No design
that keeps the hard limits can pass a bound."""

_RULES = f"""\
# How claims are decided

| Status | Meaning |
| :-- | :-- |
| Replicated | The rule holds on every spec that the claim is about, under every reading |
| Partly | It holds on some specs and fails on others, under every reading |
| Depends on the reading | The readings give different statuses |
| Not replicated | It fails on every spec, under every reading |
| Not reproduced under the standard definition | The paper may mean another figure |
| Not testable | Data are missing, all trials end alike, or the claim is about MATLAB's time |

- A claim is tested as the paper makes it: the best of 20 runs against the best of 20, and a
  significant lead by a rank test. A lead in fitness is one claim, although the papers also read
  it off the sidelobes, the ripple and the directivity. The tables give those figures.
- A claim against several rivals holds on a spec only if it holds against every one of them.
- **Beats:** the algorithm's trials are better than each named rival's in an exact two-sided
  rank-sum test, with p < {SIGNIFICANCE:g} after Holm's correction over all its rivals on that
  spec. "Ties with" means no significant difference. Of two beams, the worse counts.
  "Slightly" means that the medians and means differ by less than {SLIGHT:g} of their size.
- Where every trial of the algorithms ends at the same value, to 0.01 in dB or degrees, that spec
  and reading cannot tell them apart. This is marked =, and counts neither for a claim that one
  beats another, nor against it.
- An algorithm that a reading changes has {MOST_TRIALS} trials under it. By default, paper 5
  has 50.
- Values that agree to {TIE_TOLERANCE:g} of their size are equal.
- **On a par:** no named rival is significantly better in that test. This does not prove them
  equal.
- Other rules state their own limit, which may be missed by {LEVEL_TOLERANCE_DB:g} dB.

Unless they name another, the tables and figures are of the default reading. They set the printed
figures beside the printed design, as we judge it, and beside our own trial, chosen by fitness as
the paper chooses. In the tables of all trials, p and A12 are against the paper's own algorithm, and
A12 is the chance that this algorithm has the lower fitness.

The printed designs are in `reproduce/published/`, where `arraysynth evaluate` can read them. After
`make reproduce`, `arraysynth run configs/NAME.yaml` adds a spec's plots and report to its
stored trials."""

_REDUCED = "**This run has other trial counts or budgets than the specs give.**"

Claims = list[JudgedClaim]
Files = dict[str, str | bytes]


def results_files(experiments: Experiments, is_reduced: bool) -> Files:
    """By path within the results folder."""
    files: Files = {}
    claims, warning = [], [_REDUCED] * is_reduced
    for paper in PAPERS:
        by_reading = {reading.name: experiments.runs(paper, reading) for reading in paper.readings}
        claims.append([claim.judge(by_reading) for claim in paper.claims])
        files |= _paper_files(paper, claims[-1], by_reading, warning)
    runs = {spec: run for paper in PAPERS for spec, run in experiments.runs(paper).items()}
    is_current = all(map(_is_as_concluded, PAPERS, claims))
    first = [
        "# What replicates",
        *warning,
        conclusions.OVERALL if is_current else _OUTDATED,
        "Each paper has a page, with its claims and every one of its tables and figures by number.",
        _tally(claims),
        _ABOUT,
        _MARGINS,
        tables.overview_table(runs).markdown(),
    ]
    method = [_RULES, "## This run", _provenance(experiments)]
    return files | {"README.md": _page(first), "method.md": _page(method)}


def _paper_files(paper: Paper, claims: Claims, by_reading: ByReading, warning: list[str]) -> Files:
    """One paper's page, and its figures."""
    exhibits = exhibits_of(paper, by_reading)
    is_current = _is_as_concluded(paper, claims)
    blocks = [
        f"# Paper {paper.number}: {paper.subject}",
        *warning,
        f"{paper.source} {paper.note}",
        conclusions.OF_PAPER[paper.number].text if is_current else _OUTDATED,
        "See also [the other papers](README.md), and [how claims are decided](method.md).",
        "## Claims",
        tables.claims_table(claims),
    ]
    if paper.misprints:
        blocks += ["## Likely misprints", "\n".join(f"- {text}" for text in paper.misprints)]
    blocks += ["## Tables and figures", _index(exhibits)]
    files: Files = {}
    for exhibit in (exhibit for exhibit in exhibits if exhibit.blocks):
        blocks += [f"### {exhibit.name}", f"**{exhibit.subject}.**"]
        plots = [block for block in exhibit.blocks if isinstance(block, Plot)]
        for block in exhibit.blocks:
            if isinstance(block, Plot):
                letter = "abcdefgh"[plots.index(block)] if len(plots) > 1 else ""
                path = f"figures/paper{paper.number}_figure{exhibit.number}{letter}.png"
                files[path] = small_png(block)
                blocks.append(f"![{exhibit.subject}]({path})")
            else:
                blocks.append(block.markdown() if isinstance(block, Table) else block)
    blocks += _reading_blocks(paper, claims, by_reading)
    blocks.append("## All trials")
    for spec, run in by_reading[DEFAULT.name].items():
        counts = f"`{spec}`, in {run.spec.trials} trials of {run.spec.evaluations:,} evaluations:"
        blocks += [counts, tables.trials_table(paper, run).markdown()]
    return files | {f"paper{paper.number}.md": _page(blocks)}


def _page(blocks: list[str]) -> str:
    return "\n\n".join(blocks) + "\n"


def _is_as_concluded(paper: Paper, claims: Claims) -> bool:
    return conclusions.OF_PAPER[paper.number].statuses == tuple(one.status for one in claims)


def _tally(claims: list[Claims]) -> str:
    """How many claims of each paper have each status. `Table` would escape the links."""
    statuses = get_args(Status)
    rows = [
        ["Claims", *(status.capitalize() for status in statuses)],
        [":--", *["--:"] * len(statuses)],
    ]
    for paper, own in zip(PAPERS, claims, strict=True):
        counts = Counter(claim.status for claim in own)
        link = f"[Paper {paper.number}: {paper.subject}](paper{paper.number}.md)"
        rows.append([link, *(str(counts[status]) for status in statuses)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _index(exhibits: list[Exhibit]) -> str:
    lines = ["| In the paper | Subject | Here |", "| :-- | :-- | :-- |"]
    for one in exhibits:
        here = f"[Below](#{one.kind.lower()}-{one.number})" if one.blocks else one.why_not
        lines.append(f"| {one.name} | {one.subject} | {here} |")
    return "\n".join(lines)


def _reading_blocks(paper: Paper, claims: Claims, by_reading: ByReading) -> list[str]:
    blocks = [
        "## Readings",
        f"**Ours:** {paper.ours}. The readings are:",
        "\n".join(f"- **{one.name}:** {one.text}." for one in paper.readings if not one.base),
    ]
    if any(reading.base for reading in paper.readings):
        blocks.append("A name with a plus in it combines two of them.")
    if (statuses := tables.statuses_table(paper, claims)).headings[1:]:
        blocks.append(statuses.markdown())
    fitness = tables.readings_table(paper, by_reading).markdown()
    return [*blocks, "The median fitness, and in brackets the best:", fitness]


def _provenance(experiments: Experiments) -> str:
    runs = experiments.finished.values()
    searches = sum(not trial.is_reference for run in runs for trial in run.trials)
    versions = ", ".join(f"{name} {version}" for name, version in next(iter(runs)).versions.items())
    return (
        f"- {searches:,} stochastic trials, in {len(runs)} runs.\n"
        f"- The printed designs gave all {len(KNOWN_VALUES)} known values of "
        "`reproduce/known_values.py`.\n"
        f"- {os.cpu_count()} {platform.machine()} cores; {versions}."
    )
