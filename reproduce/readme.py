"""results/README.md and its figures."""

import os
import platform
from collections import Counter
from typing import get_args

from arraysynth.experiment.statistics.rank_tests import SIGNIFICANCE, SLIGHT, TIE_TOLERANCE
from arraysynth.report.tables.text_table import Table
from arraysynth.verdict.assessment import LEVEL_TOLERANCE_DB
from reproduce import conclusions, tables
from reproduce.claims import JudgedClaim, Status
from reproduce.experiments import Experiments
from reproduce.figures import Picture, pictures
from reproduce.known_values import KNOWN_VALUES
from reproduce.other_cut import OTHER_PHI_DEG
from reproduce.papers import PAPERS, Paper
from reproduce.readings import MOST_TRIALS
from reproduce.rules import Runs

_ABOUT = """\
`make reproduce` writes this page. It runs the specs of five papers from `configs/`, judges the
papers' printed designs again, and decides each claim by [a rule](#how-claims-are-decided). The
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
## How claims are decided

| Status | Meaning |
| :-- | :-- |
| Replicated | The rule holds on every spec that the claim is about, under every reading |
| Partly | It holds on some specs, or the algorithm beats some rivals and ties with the rest |
| Depends on the reading | The readings give different statuses |
| Not replicated | It fails on every spec, under every reading |
| Not reproduced under the standard definition | The paper may mean another figure |
| Not testable | The data are missing, or the claim is about the time that MATLAB took |

- A claim is tested as the paper makes it: the best of 20 runs against the best of 20, and a
  significant lead by a rank test. A lead in fitness is one claim, although the papers also read
  it off the sidelobes, the ripple and the directivity. The tables give those figures.
- **Beats:** the algorithm's trials are better than each named rival's in a two-sided Wilcoxon
  rank-sum test, with p < {SIGNIFICANCE:g} after Holm's correction over all its rivals on that
  spec. "Ties with" means no significant difference. Of two beams, the worse counts.
  "Slightly" means that the medians and means differ by less than {SLIGHT:g} of their size.
- An algorithm that a reading changes has {MOST_TRIALS} trials under it. By default, paper 5
  has 50.
- Values that agree to {TIE_TOLERANCE:g} of their size are equal.
- **On a par:** no named rival is significantly better in that test. This does not prove them
  equal.
- Other rules state their own limit, which may be missed by {LEVEL_TOLERANCE_DB:g} dB.

Each spec has two tables, both under the default reading. The first sets the printed figures
beside the printed design, as we judge it, and our own trial, chosen by fitness as the paper does.
The second covers all trials. Its p and A12 are against the paper's own algorithm, and A12 is the
chance that this algorithm has the lower fitness. The printed designs are in
`reproduce/published/`, where `arraysynth evaluate` can read them. After `make reproduce`,
`arraysynth run configs/NAME.yaml` adds a spec's plots and report to its stored trials."""

Claims = list[JudgedClaim]


def results_files(experiments: Experiments, is_reduced: bool) -> dict[str, str | bytes]:
    """By path within the results folder."""
    by_reading = [{r.name: experiments.runs(paper, r) for r in paper.readings} for paper in PAPERS]
    runs = {spec: run for paper in PAPERS for spec, run in experiments.runs(paper).items()}
    claims = [
        [claim.judge(own) for claim in paper.claims]
        for paper, own in zip(PAPERS, by_reading, strict=True)
    ]
    figures = pictures(runs)
    blocks = ["# What replicates"]
    if is_reduced:
        blocks.append("**This run has other trial counts or budgets than the specs give.**")
    is_current = all(map(_is_as_concluded, PAPERS, claims))
    blocks += [conclusions.OVERALL if is_current else _OUTDATED, _tally(claims).markdown(), _ABOUT]
    for paper, own, own_runs in zip(PAPERS, claims, by_reading, strict=True):
        blocks += _claim_blocks(paper, own, own_runs)
    blocks += [_MARGINS, tables.overview_table(runs).markdown(), _RULES, "## Each spec"]
    for paper in PAPERS:
        blocks += _spec_blocks(paper, runs, figures)
    blocks += ["## This run", _provenance(experiments)]
    files: dict[str, str | bytes] = {f"figures/{one.name}": one.png for one in figures.values()}
    return files | {"README.md": "\n\n".join(blocks) + "\n"}


def _is_as_concluded(paper: Paper, claims: Claims) -> bool:
    return conclusions.OF_PAPER[paper.number].statuses == tuple(one.status for one in claims)


def _tally(claims: list[Claims]) -> Table:
    statuses, rows = get_args(Status), []
    for paper, own in zip(PAPERS, claims, strict=True):
        counts = Counter(claim.status for claim in own)
        rows.append([f"Paper {paper.number}", *(str(counts[status]) for status in statuses)])
    return Table("", ["Claims", *(status.capitalize() for status in statuses)], rows)


def _claim_blocks(paper: Paper, claims: Claims, runs_by_reading: dict[str, Runs]) -> list[str]:
    is_current = _is_as_concluded(paper, claims)
    blocks = [
        f"## Paper {paper.number}",
        conclusions.OF_PAPER[paper.number].text if is_current else _OUTDATED,
        f"{paper.source} {paper.note}",
        tables.claims_table(claims),
        f"**Ours:** {paper.ours}. The readings are:",
        "\n".join(f"- **{reading.name}:** {reading.text}." for reading in paper.readings),
    ]
    if (statuses := tables.statuses_table(paper, claims)).rows:
        blocks.append(statuses.markdown())
    fitness = tables.readings_table(paper, runs_by_reading).markdown()
    return [*blocks, "The median fitness, and in brackets the best:", fitness]


def _spec_blocks(paper: Paper, runs: Runs, figures: dict[str, Picture]) -> list[str]:
    blocks = []
    for name in paper.specs:
        run = runs[name]
        blocks += [
            f"### {name}",
            tables.designs_table(paper, name, run).markdown(),
            f"{run.spec.trials} trials of {run.spec.evaluations:,} evaluations each:",
            tables.trials_table(paper, run).markdown(),
        ]
        if figure := figures.get(name):
            blocks += [f"{figure.caption}:", f"![{figure.caption}](figures/{figure.name})"]
    if paper.number == 4:
        blocks += [
            f"### The {OTHER_PHI_DEG}° cut",
            "The ripple and the margin, in dB, of each algorithm's best trial. Each cut is judged "
            "alone here, with 0 dB at its own highest level.",
            tables.other_cut_table(paper, runs).markdown(),
        ]
    return blocks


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
