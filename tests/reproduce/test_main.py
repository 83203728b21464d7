import re
from dataclasses import replace

import pytest

from arraysynth.errors import RunError
from arraysynth.spec.loading import load_spec
from reproduce import __main__ as command
from reproduce import conclusions, experiments
from reproduce.known_values import KNOWN_VALUES
from reproduce.measures import CONFIGS
from reproduce.papers import PAPERS, SPECS


def test_every_paper_spec_is_run():
    assert sorted(SPECS) == sorted(path.stem for path in CONFIGS.glob("paper*.yaml"))


def test_each_reading_changes_its_own_setting_and_nothing_else():
    for paper in PAPERS:
        spec = paper.specs[-1]
        written = load_spec(CONFIGS / f"{spec}.yaml").spec
        entries = {entry.title: entry for entry in written.algorithms}
        for reading in paper.readings[1:]:
            changed = load_spec(reading.changed_spec(spec)).spec
            differ = [entry.title for entry in changed.algorithms if entry != entries[entry.title]]
            assert sorted(differ) == sorted(reading.algorithms)
            assert (changed.objective != written.objective) == bool(reading.objective)
            assert changed.evaluations == (reading.evaluations or written.evaluations)
            assert (changed.mask, changed.seed) == (written.mask, written.seed)


def test_the_kept_page_opens_with_its_conclusions():
    page = (CONFIGS.parent / "results/README.md").read_text()
    assert conclusions.OVERALL in page
    for number, conclusion in conclusions.OF_PAPER.items():
        assert conclusion.text in (CONFIGS.parent / f"results/paper{number}.md").read_text()


def test_a_changed_known_value_fails(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(command, "KNOWN_VALUES", [replace(KNOWN_VALUES[0], digits="0.15")])
    assert command.main(["--out", str(tmp_path)]) == 1
    assert "in place of 0.15" in capsys.readouterr().err


def test_a_failed_run_fails_and_leaves_the_old_page(monkeypatch, tmp_path, capsys):
    def fail(*_, **__):
        raise RunError("the disk is full.")

    monkeypatch.setattr(experiments, "run", fail)
    (tmp_path / "README.md").write_text("old")
    assert command.main(["--out", str(tmp_path), "--workers", "1"]) == 1
    assert capsys.readouterr().err.count("the disk is full") > len(SPECS)
    assert (tmp_path / "README.md").read_text() == "old"


def test_a_reduced_run_needs_its_own_folder(capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(["--trials", "2"])
    assert "--out" in capsys.readouterr().err


@pytest.mark.slow
def test_a_reduced_run_writes_the_whole_page(monkeypatch, tmp_path):
    whole_run = experiments.run

    def quick_run(spec, out, **flags):
        """`auto` has its own tests, and at full effort it takes minutes."""
        if not isinstance(spec, dict):
            text, spec = spec.read_text(), tmp_path / spec.name
            spec.write_text(text.replace("- auto", "- {name: auto, effort: 0.01}"))
        return whole_run(spec, out, **flags)

    monkeypatch.setattr(experiments, "run", quick_run)
    flags = ["--out", str(tmp_path / "out"), "--trials", "2", "--evaluations", "200"]
    assert command.main([*flags, "--workers", "1"]) == 0
    page = "".join(path.read_text() for path in (tmp_path / "out").glob("*.md"))
    # How many figures and tables each paper has.
    for number, counts in enumerate([(6, 4), (5, 7), (4, 1), (8, 6), (5, 6)], 1):
        own = (tmp_path / f"out/paper{number}.md").read_text()
        for kind, count in zip(("Figure", "Table"), counts, strict=True):
            assert re.findall(rf"^\| {kind} (\d) \|", own, re.M) == [*map(str, range(1, count + 1))]
        anchors = re.findall(r"\(#(figure|table)-(\d)\)", own)
        assert all(f"### {kind.title()} {number}\n" in own for kind, number in anchors)
    assert "other trial counts" in page and conclusions.OVERALL not in page
    assert all(f"| {reading.name} |" in page for paper in PAPERS for reading in paper.readings)
    assert all(f"`{spec}`" in page for spec in SPECS)
    assert all(f"| {claim.text} | **" in page for paper in PAPERS for claim in paper.claims)
    assert "| DE_rBM_2SX beats JADE | **not testable** |" in page
    assert not re.search(r"\bnan\b", page)
    linked = set(re.findall(r"\(figures/(.*?)\)", page))
    assert linked == {path.name for path in (tmp_path / "out/figures").iterdir()} != set()
