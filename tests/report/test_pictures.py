import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

from arraysynth.formulation.building import build_problem
from arraysynth.formulation.design import Design
from arraysynth.report.content import Report
from arraysynth.report.html.embedded_pictures import EmbeddedPicture
from arraysynth.report.html.page import report_page
from arraysynth.report.plot_data.plotted_excitations import PlottedExcitations
from arraysynth.report.plots.array.element_map import ElementMap
from arraysynth.report.plots.array.excitation_maps import excitation_maps_plot
from arraysynth.report.plots.sweep_plot import sweep_plot
from arraysynth.report.plots.trial_plots import convergence_plot, quartiles, trial_spread_plot
from arraysynth.verdict.judge import judge
from tests.report.support import (
    HOSTILE,
    chebyshev,
    design_files,
    run_files,
    run_of,
    run_with_fitness,
    spec_of,
    steered,
    trial_of,
)

ALWAYS = {"pattern.csv", "pattern.png", "excitations.png", "report.html"}
pytestmark = pytest.mark.filterwarnings("error")


def is_drawn(png):
    """Coloured, and not only black and grey axes."""
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)
    return (np.ptp(pixels, axis=2) > 60).sum() > 50


def test_a_solver_alone_gets_no_convergence_plot():
    problem = build_problem(spec_of())
    design = chebyshev(problem, 30)
    files = run_files(
        run_of([trial_of("auto", 1, -5.0, judge(problem, design), design, method="")])
    )
    assert set(files) == ALWAYS
    assert all(is_drawn(data) for name, data in files.items() if name.endswith(".png"))


@pytest.mark.parametrize(
    ("array", "mask", "further"),
    [
        (
            {"type": "planar", "elements": [4, 6]},
            {"peak": 20, "phi": "all", "sidelobes": {"outside": 40, "max_db": -10}}
            | {"nulls": {"theta": 50, "phi": 200, "max_db": -30}, "name": HOSTILE[2]},
            {"uv.png", "layout.png"},
        ),
        (
            {"type": "rings", "elements": [12]},
            {"theta": 90, "shape": {"phi": [340, 20], "ripple_db": 2}},
            {"polar.png", "layout.png"},
        ),
    ],
)
def test_further_pictures_come_where_they_apply(array, mask, further):
    problem = build_problem(spec_of(array=array, mask=mask))
    design = steered(problem, np.arange(problem.antenna.size) % 3)
    files = design_files(problem, design, judge(problem, design))
    assert set(files) == ALWAYS | further
    assert all(is_drawn(files[name]) for name in further)


def test_one_element_with_no_mask_is_drawn():
    problem = build_problem(spec_of("array: {type: linear, elements: 1}"))
    design = Design(np.zeros((1, 3)), np.ones(1), np.zeros((1, 1)))
    files = design_files(problem, design, judge(problem, design))
    assert files["pattern.csv"].splitlines()[1] == b"beam1,phi=0,-90,0.000,,,0.000"
    assert is_drawn(files["pattern.png"])


def test_no_element_of_a_solid_array_hides_another():
    positions = np.indices((3, 3, 3)).reshape(3, -1).T / 2
    assert len(np.unique(ElementMap.of(positions).points.round(2), axis=0)) == 27


def test_a_cylinder_is_unrolled_to_scale_across_any_seam():
    angles, z = np.meshgrid(np.radians([150, 170, 190, 210]), [0, 0.5])
    positions = np.stack([3 * np.cos(angles), 3 * np.sin(angles), z], axis=-1).reshape(-1, 3)
    along = ElementMap.of(positions).points[:4, 0]
    assert np.diff(along) == pytest.approx([3 * np.radians(20)] * 3)


def test_a_plane_is_mapped_in_db_with_its_phases_less_the_steering():
    problem = build_problem(
        spec_of(array={"type": "planar", "elements": [2, 2]}, mask={"peak": 30})
    )
    design = steered(problem, [1, 0.1, 0, 1])
    design.phases_deg[0] += [10, 0, 0, -10]
    feeding = PlottedExcitations(problem, design, {0: "beam1"})
    maps = [a for a in excitation_maps_plot(feeding).figure.axes if a.get_xlabel()]
    amplitudes_db, _, offsets_deg = (axes.collections[0].get_array().tolist() for axes in maps)
    assert amplitudes_db == pytest.approx([0, -20, 0])
    assert offsets_deg == pytest.approx([10, 0, -10])
    assert [row[4] for row in feeding.table(0).rows] == ["0.00", "-20.00", "off", "0.00"]


def test_quartiles_worked_by_hand():
    trials = run_with_fitness({"de": [1, 2, 3, 4, 50]}).trials
    assert quartiles(trials)[:, -1] == pytest.approx([2.1, 3.1, 4.1])
    trials = run_with_fitness({"de": [1, 2, 3, np.inf]}).trials
    assert quartiles(trials)[:, -1] == pytest.approx([1.85, 2.6, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("sample", "scale"),
    [([1e-9, 1e-3, 1], "log"), ([-14, -3, 2], "symlog"), ([1e5, 2e5, 3e5], "linear")],
)
def test_the_axis_suits_the_fitness_and_holds_all_of_it(sample, scale):
    (axes,) = convergence_plot(run_with_fitness({"de": sample})).figure.axes
    median = axes.lines[0].get_ydata()
    assert axes.get_yscale() == scale
    assert axes.get_ylim()[0] < median.min() < median.max() < axes.get_ylim()[1]


def test_a_solvers_high_fitness_does_not_flatten_the_curves():
    searched = run_with_fitness({"de": [1.0, 2.0]}).trials
    figure = convergence_plot(run_of([*searched, trial_of("auto", 1, 8e8, method="")])).figure
    assert figure.axes[0].get_ylim()[1] < 1e4
    assert figure.legends[0].get_texts()[1].get_text() == "auto (8e+08, off the scale)"


def test_hostile_labels_and_infinite_fitness_are_drawn_whatever_the_users_settings():
    run = run_with_fitness(dict(zip(HOSTILE, [[0, 0], [np.inf] * 2, [-1, np.inf]], strict=True)))
    with matplotlib.rc_context({"text.usetex": True}):
        assert is_drawn(convergence_plot(run).file())
        assert is_drawn(trial_spread_plot(run).file())
        assert matplotlib.rcParams["text.usetex"]
    (legend,) = convergence_plot(run).figure.legends
    assert [text.get_text() for text in legend.get_texts()] == HOSTILE


def sweep_row(values, margin_db, **rest):
    row = {"values": values, "margin_db": margin_db, "bound_db": None, "sll_db": None}
    return row | {"hpbw_deg": None, "meets_spec": True, "pareto": False, "goal": "margin"} | rest


def test_a_sweep_is_drawn_to_scale_and_in_order():
    rows = [sweep_row(["32"], 3.0, pareto=True), sweep_row(["8"], -2.0), sweep_row(["12"], None)]
    (axes,) = sweep_plot(["array.elements"], rows).figure.axes
    assert axes.lines[0].get_xydata() == pytest.approx(
        np.array([[8, -2], [12, np.nan], [32, 3]]), nan_ok=True
    )
    marked = next(line for line in axes.lines if line.get_marker() == "s")
    assert marked.get_xydata().tolist() == [[32, 3]]


def test_a_sweep_of_two_keys_takes_any_text():
    rows = [
        sweep_row([first, second], 1.0, sll_db=-20.0, hpbw_deg=5.0, bound_db=2.0)
        for first in HOSTILE
        for second in ("nan", HOSTILE[2])
    ]
    assert is_drawn(sweep_plot([HOSTILE[2], "b"], rows).file())


def test_pyplot_is_never_loaded():
    code = (
        "import sys, arraysynth.report.report_files; sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_page_that_would_be_too_large_leaves_out_its_largest_picture():
    problem = build_problem(spec_of())
    design = chebyshev(problem, 30)
    sizes = {"pattern": 1_000_000, "excitations": 3_000_000}
    pictures = {name: EmbeddedPicture(bytes(size), []) for name, size in sizes.items()}
    page = report_page(Report.of_design(problem, design, judge(problem, design)), pictures)
    assert 1.3e6 < len(page) < 1.5e6
    assert "only in its folder: excitations." in page


def test_the_page_alone_needs_no_matplotlib():
    code = "import sys, arraysynth.report.html.page; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_vector_pictures_are_well_formed_whatever_the_labels():
    run = run_with_fitness({label: [1.0, 2.0] for label in [*HOSTILE, "a -- b -->"]})
    plot = convergence_plot(run)
    svg = ElementTree.fromstring(plot.file("svg"))
    tags = {element.tag.rpartition("}")[2] for element in svg.iter()}
    assert "path" in tags and not tags & {"image", "img", "script"}
    assert svg.get("width") == "518.4pt"
    pdf = plot.file("pdf")
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    assert pdf == convergence_plot(run).file("pdf")
