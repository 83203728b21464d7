"""Every numbered table and figure of the five papers, with our counterpart or why there is none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from arraysynth.report.plots.style import Plot
from arraysynth.report.tables.text_table import Table
from reproduce import figures, tables
from reproduce.other_cut import OTHER_PHI_DEG, problem_in_cut
from reproduce.papers import Paper
from reproduce.readings import DEFAULT
from reproduce.rules import Runs

ByReading = Mapping[str, Runs]


@dataclass(frozen=True)
class Exhibit:
    """`blocks` are our counterpart, as paragraphs, tables and plots.

    With none, `why_not` says why.
    """

    kind: str  # "Figure" or "Table".
    number: int
    subject: str
    blocks: Sequence[str | Table | Plot] = ()
    why_not: str = ""

    @property
    def name(self) -> str:
        return f"{self.kind} {self.number}"


def exhibits_of(paper: Paper, by_reading: ByReading) -> list[Exhibit]:
    """The figures and then the tables, each in the order of their numbers."""
    found = _OF_PAPER[paper.number](paper, by_reading[DEFAULT.name], by_reading)
    return sorted(found, key=lambda exhibit: (exhibit.kind, exhibit.number))


def _figure(number: int, subject: str, *blocks: str | Table | Plot) -> Exhibit:
    return Exhibit("Figure", number, subject, blocks)


def _table(number: int, subject: str, *blocks: str | Table | Plot) -> Exhibit:
    return Exhibit("Table", number, subject, blocks)


def _drawing(number: int, subject: str) -> Exhibit:
    return Exhibit("Figure", number, subject, why_not="A drawing, which shows no result")


_TIMES = (
    "Seconds for one run. The paper timed MATLAB on a machine of its day. Ours are medians of "
    "compiled trials, and include the verdict, so neither the sizes nor the order can be compared."
)
_LACKING = "Our copy of the paper lacks this table, so these are our own."


def _paper_1(paper: Paper, runs: Runs, _: ByReading) -> Iterator[Exhibit]:
    first, second = paper.specs
    one, two = (figures.beside_the_print(paper, spec, runs[spec]) for spec in paper.specs)
    yield _drawing(1, "The flowchart of DE_rBM_2SX")
    yield _figure(2, "Example 1: the amplitudes", figures.excitations(one))
    yield _figure(4, "Example 2: the amplitudes", figures.excitations(two))
    yield _figure(5, "Example 2: the phases", figures.excitations(two, phases=True))
    for example, number, spec, designs in (1, 3, first, one), (2, 6, second, two):
        plot = figures.patterns(runs[spec].problem, designs)
        table = tables.designs_table(paper, spec, runs[spec])
        yield _figure(number, f"Example {example}: the patterns", plot, table)
    yield _table(1, "Example 1: the amplitudes", tables.element_table(one[:2]))
    yield _table(2, "Example 2: the amplitudes", tables.element_table(two[:2]))
    yield _table(3, "Example 2: the phases, in degrees", tables.element_table(two[:2], phases=True))
    yield _table(4, "The time of a run", _TIMES, tables.times_table(paper, runs))


def _paper_2(paper: Paper, runs: Runs, _: ByReading) -> Iterator[Exhibit]:
    yield _drawing(1, "The concentric rings")
    yield _drawing(2, "The flowchart of DE_rBM_2SX")
    pairs = "Two pencil beams", "A pencil and a flat-top beam", "Two flat-top beams"
    for place, (spec, pair) in enumerate(zip(paper.specs, pairs, strict=True)):
        run = runs[spec]
        designs = figures.beside_the_print(paper, spec, run)
        yield _figure(3 + place, f"{pair}: the patterns", figures.patterns(run.problem, designs))
        yield _table(1 + place, f"{pair}: the figures", tables.designs_table(paper, spec, run))
        rings = tables.ring_table(run.problem, designs[:2])
        yield _table(4 + place, f"{pair}: each ring's amplitude and phases", rings)
    yield _table(7, "The time of a run", _TIMES, tables.times_table(paper, runs))


def _paper_3(paper: Paper, runs: Runs, by_reading: ByReading) -> Iterator[Exhibit]:
    yield _figure(1, "The seeds' standard deviation in the two forms", figures.seed_deviations())
    for number, spec in enumerate(paper.specs, 2):
        blocks: list[str | Table | Plot] = []
        for reading, scale in (DEFAULT.name, "in dB, the default"), ("field errors", "in field"):
            run = by_reading[reading][spec]
            plot = figures.patterns(run.problem, figures.our_designs(paper, run))
            blocks += [f"With errors {scale}:", plot, tables.designs_table(paper, spec, run)]
        yield _figure(number, f"The patterns of {run.problem.antenna.size} elements", *blocks)
    settings = tables.settings_table(runs[paper.specs[0]])
    yield _table(1, "The settings of DE and IWO", _LACKING, settings)


def _paper_4(paper: Paper, runs: Runs, by_reading: ByReading) -> Iterator[Exhibit]:
    yield _drawing(1, "The two rings")
    yield Exhibit("Figure", 2, "The wanted beams", why_not="They are the masks in figures 4 and 6")
    yield _drawing(3, "The flowchart of DE")
    curves: list[str | Plot] = []
    summaries: list[str | Table] = []
    tests: list[str | Table] = []
    for place, (spec, beam) in enumerate(zip(paper.specs, ("Flat top", "Cosecant"), strict=True)):
        run, other = runs[spec], problem_in_cut(spec, OTHER_PHI_DEG)
        designs = figures.our_designs(paper, run)
        cuts = figures.patterns(run.problem, designs)
        yield _figure(4 + 2 * place, f"{beam}: the three optimised cuts", cuts)
        subject = f"{beam}: the {OTHER_PHI_DEG}° cut, for which no design was optimised"
        yield _figure(5 + 2 * place, subject, figures.patterns(other, designs))
        yield _table(
            1 + 2 * place,
            f"{beam}: the figures in each cut",
            f"{_LACKING} Each cell has the ripple and the margin in dB. Each cut is judged alone, "
            "with 0 dB at its own highest level.",
            tables.cuts_table(paper, spec, run),
            "Over the three optimised cuts together:",
            tables.designs_table(paper, spec, run),
        )
        weights = tables.element_table(designs), tables.element_table(designs, phases=True)
        subject = f"{beam}: the amplitudes and phases"
        yield _table(2 + 2 * place, subject, _LACKING, weights[0], "In degrees:", weights[1])
        # The ranking turns on the reading, so these show both.
        for reading, own in by_reading.items():
            heading = f"{beam}, under the reading *{reading}*:"
            curves += [heading, figures.convergence(own[spec])]
            summaries += [heading, tables.trials_table(paper, own[spec], with_tests=False)]
            tests += [heading, tables.tests_table(paper, own[spec])]
    yield _figure(8, "Convergence", *curves)
    yield _table(5, "The fitness over the runs", _LACKING, *summaries)
    yield _table(6, "The rank-sum tests against DE", _LACKING, *tests)


def _paper_5(paper: Paper, runs: Runs, _: ByReading) -> Iterator[Exhibit]:
    yield _drawing(1, "The symmetric line")
    yield _figure(2, "The scale factor F in the two schemes", figures.scale_factors())
    for problem, spec in enumerate(paper.specs, 1):
        run = runs[spec]
        printed, ours = figures.printed_designs(paper, spec, run), figures.our_designs(paper, run)
        yield _figure(
            2 + problem,
            f"Problem {problem}: the patterns",
            "The printed designs:",
            figures.patterns(run.problem, printed),
            "Our median trials:",
            figures.patterns(run.problem, ours),
        )
        yield _table(
            2 * problem - 1,
            f"Problem {problem}: the positions",
            "Each element's distance from the middle, in half wavelengths.",
            tables.positions_table(printed, ours),
        )
        yield _table(
            2 * problem,
            f"Problem {problem}: fitness, tests, sidelobes and directivity",
            "The printed statistics beside ours. Both p-values are against FiADE, and uncorrected.",
            tables.printed_statistics_table(paper, spec, run),
            tables.designs_table(paper, spec, run),
        )


_OF_PAPER = {1: _paper_1, 2: _paper_2, 3: _paper_3, 4: _paper_4, 5: _paper_5}
