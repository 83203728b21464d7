"""`watch` as a user runs it: in a process of its own, with real saves and a real browser."""

import json
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest
from playwright.sync_api import expect

from arraysynth.jobs.watch.live_page import LivePage
from arraysynth.jobs.watch.saved_files import SavedFiles
from arraysynth.jobs.watch.search_task import FoundDesign, SearchJob, SearchRequest
from arraysynth.jobs.watch.superseded_runs import SupersededRuns
from tests.jobs.support import PATIENCE_SECONDS, ROOT, TABLE, command, quick_run, write_spec
from tests.report.browser import chromium, needs_chromium, opened, point_at, readout
from tests.report.support import HOSTILE

LINE = """goal: gain
array: {type: custom, file: line.csv}
vary: {amplitude: {min: 0, max: 1}}
mask:
  peak: 0
  sidelobes: {outside: 14, max_db: -20}
"""
ENDLESS = """array: {type: linear, elements: 200}
vary: {thinning: {active: 150}}
mask: {peak: 0, sidelobes: {outside: 1, max_db: -21}}
algorithms: [{name: auto, effort: 1000}]
"""
expect.set_options(timeout=1000 * PATIENCE_SECONDS)


def save_line(elements):
    Path("line.csv").write_text("x\n" + "".join(f"{n / 2}\n" for n in range(elements)))


def save_by_renaming(text):
    Path("live.yaml.tmp").write_text(text, encoding="utf-8")
    Path("live.yaml").rename("live.yaml~")
    Path("live.yaml.tmp").rename("live.yaml")


@contextmanager
def watching(monkeypatch):
    """Gives the page and the process, which Ctrl-C ends after the block."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    arguments = [sys.executable, "-m", "arraysynth", "watch", "live.yaml", "--no-browser"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
            with chromium() as browser, opened(browser, address) as page:
                yield page
                process.send_signal(signal.SIGINT)
                assert process.wait(PATIENCE_SECONDS) == 0
                expect(page.locator("#banner")).to_contain_text("watch has stopped")
        finally:
            process.kill()


def wait_for_design(page, limit_db):
    expect(page.locator("#spec")).to_contain_text(f"max_db: {limit_db}")
    expect(page.locator("#banner")).to_contain_text("Up to date")


def results():
    return sorted(path.name for path in Path("results").iterdir())


@needs_chromium
@pytest.mark.slow
def test_the_page_follows_saves_and_errors_and_the_folder_is_a_runs(monkeypatch):
    save_line(16)
    Path("live.yaml").write_text(LINE)
    with watching(monkeypatch) as page:
        wait_for_design(page, -20)
        first = json.loads(Path("results/live/summary.json").read_text())["best"]["beams"][0]
        page.locator(".solid svg").press("ArrowLeft")

        save_by_renaming(LINE.replace("-20", "-30"))
        wait_for_design(page, -30)
        point_at(page, ".frame", 0.5 + 17 / 180)
        rows = readout(page)
        assert rows["Limit"] == -30 and rows["auto"] <= -29.99 < rows["Previous design"] <= -19.99
        second = json.loads(Path("results/live/summary.json").read_text())["best"]["beams"][0]
        step_db = round(second["gain_loss_db"], 2) - round(first["gain_loss_db"], 2)
        expect(page.locator("#changes li", has_text="Gain loss").locator(".worse")).to_have_text(
            f"+{step_db:.2f}"
        )
        expect(page.get_by_text("Turn back")).to_be_visible()  # The reader's view was kept.

        Path("live.yaml").write_text(LINE.replace("peak: 0", f"peak: '{HOSTILE[0]}'"))
        expect(page.locator("#banner mark")).to_have_text(f"5    peak: '{HOSTILE[0]}'")
        expect(page.locator("#banner")).to_contain_text("live.yaml, line 5: mask.peak")
        expect(page.locator(".headline")).to_contain_text("The mask is met")
        page.reload()
        expect(page.locator("#banner mark")).to_be_visible()
        expect(page.locator(".curve")).to_be_visible()

        Path("live.yaml").write_text(LINE.replace("-20", "-25"))
        wait_for_design(page, -25)
        save_line(20)
        expect(page.locator("#excitations tbody tr")).to_have_count(20)
    assert results() == ["live"]
    assert Path("results/live/report.html").is_file()
    again = command("run", "live.yaml", "--pictures", "none")
    assert again.status == 0 and "already holds 1 of the 1 trials" in again.err


@needs_chromium
@pytest.mark.slow
def test_a_save_cancels_a_long_search_and_ctrl_c_leaves_one_to_carry_on(monkeypatch):
    save_line(16)
    Path("live.yaml").write_text(ENDLESS)
    with watching(monkeypatch) as page:
        expect(page.locator(".headline")).to_contain_text("The best design so far")
        save_by_renaming(LINE)
        wait_for_design(page, -20)
        assert results() == ["live"]
        save_by_renaming(ENDLESS)
        expect(page.locator(".headline")).to_contain_text("The best design so far")
        expect(page.locator(".key")).to_contain_text("Previous design")
    assert results() == ["live", "live.1"]  # The last finished run is kept beside it.
    assert Path("results/live/unfinished.csv").is_file()
    assert Path("results/live.1/best.csv").is_file()


def test_a_tables_beams_appear_as_they_are_found(monkeypatch):
    monkeypatch.setattr("arraysynth.jobs.watch.search_task._LEAST_GAP_SECONDS", 0)
    monkeypatch.setattr("arraysynth.jobs.watch.search_task._SEARCH_PER_REPORT", 0)
    monkeypatch.setattr("arraysynth.experiment.progress.status._QUIET_SECONDS", 0)
    spec = Path(write_spec(**TABLE))
    messages = []
    request = SearchRequest(spec, Path("out"), 1, None, None)
    assert SearchJob().run(request, send=messages.append) is None
    found = [message for message in messages if isinstance(message, FoundDesign)]
    met = [sum(beam.margin_db > -0.01 for beam in one.design.verdict.beams) for one in found]
    assert {1, 2, 3, 4} <= set(met) and found[-1].is_final and not found[0].is_final
    assert Path("out/best.csv").is_file() and not Path("out/report.html").exists()


def test_the_server_gives_its_page_and_nothing_else():
    with LivePage("spec.yaml", 0) as page:
        page.show("<p>banner</p>", "<p>report</p>")
        host = page.address.split("/")[2]
        assert host.startswith("127.0.0.1:")

        def ask(method, path, **headers):
            connection = HTTPConnection(host)
            connection.request(method, path, headers=headers)
            return connection.getresponse()

        assert b"<p>report</p>" in ask("GET", "/").read()
        assert ask("GET", f"/{write_spec()}").status == 404
        assert ask("POST", "/").status == 501
        assert ask("GET", "/", Host="elsewhere.example").status == 403
        events = ask("GET", f"/?shown={page.state.version}")
        assert json.loads(events.readline()[5:]) == {"banner": "<p>banner</p>", "report": None}
        page.show(report="new")
        events.readline()
        assert json.loads(events.readline()[5:])["report"] == "new"

        busy = command("watch", write_spec(), "--port", host.split(":")[1], "--no-browser")
        assert busy.status == 2 and "Choose another with --port" in busy.err
    assert command("watch", "missing.yaml", "--no-browser").status == 2


def test_saves_are_seen_in_files_that_are_missing_or_matched_by_a_wildcard():
    spec = Path("live.yaml")
    spec.write_text("array: {file: line.csv, element: {files: 'eep_*.ffd'}}\n")
    files = SavedFiles(spec)
    for name, is_watched in (("notes.txt", False), ("line.csv", True), ("eep_2.ffd", True)):
        files.mark()
        Path(name).write_text("1")
        assert files.were_saved() == is_watched
        assert files.are_as_marked() != is_watched
    files.mark()
    save_by_renaming(spec.read_text())
    assert files.were_saved() and files.are_as_marked()


def test_only_the_untouched_runs_of_this_session_are_removed():
    folder, runs = Path("results/live"), SupersededRuns()

    def search(seed):
        runs.before_search(folder)
        quick_run(folder, seed=seed, trials=1)
        return [path.name for path in runs.after_search(folder, has_finished=True)]

    quick_run(folder, seed=1, trials=1)
    assert search(1) == []  # It carries on in the user's own run, which stays the user's.
    assert search(2) == ["live.1"]
    assert search(3) == [] and results() == ["live", "live.1"]
    (folder / "for_hfss.csv").write_text("mine")
    assert search(4) == ["live.2"]
    assert search(5) == [] and results() == ["live", "live.1", "live.2"]
    assert Path("results/live.2/for_hfss.csv").read_text() == "mine"
