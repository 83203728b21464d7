import re
from dataclasses import replace

import pytest

from arraysynth.errors import RunError
from reproduce import __main__ as command
from reproduce import experiments
from reproduce.known_values import KNOWN_VALUES
from reproduce.measures import CONFIGS
from reproduce.papers import PAPERS, SPECS


def test_every_paper_spec_is_run():
    assert sorted(SPECS) == sorted(path.stem for path in CONFIGS.glob("paper*.yaml"))


def test_a_changed_known_value_fails(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(command, "KNOWN_VALUES", [replace(KNOWN_VALUES[0], digits="0.15")])
    assert command.main(["--out", str(tmp_path)]) == 1
    assert "in place of 0.15" in capsys.readouterr().err


def test_a_failed_run_fails_and_leaves_the_old_page(monkeypatch, tmp_path, capsys):
    def fail(*_, **__):
        raise RunError("the disk is full.")

    monkeypatch.setattr(experiments, "run", fail)
    (tmp_path / "README.md").write_text("old")
    assert command.main(["--out", str(tmp_path)]) == 1
    assert capsys.readouterr().err.count("the disk is full") == len(SPECS)
    assert (tmp_path / "README.md").read_text() == "old"


def test_a_reduced_run_needs_its_own_folder(capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(["--trials", "2"])
    assert "--out" in capsys.readouterr().err


@pytest.mark.slow
def test_a_reduced_run_writes_the_whole_page(monkeypatch, tmp_path):
    whole_run = experiments.run

    def quick_run(path, out, **flags):
        """`auto` has its own tests, and at full effort it takes minutes."""
        quick = tmp_path / path.name
        quick.write_text(path.read_text().replace("- auto", "- {name: auto, effort: 0.01}"))
        return whole_run(quick, out, **flags | {"pictures": False})

    monkeypatch.setattr(experiments, "run", quick_run)
    flags = ["--out", str(tmp_path / "out"), "--trials", "2", "--evaluations", "200"]
    assert command.main([*flags, "--workers", "1"]) == 0
    page = (tmp_path / "out/README.md").read_text()
    assert "other trial counts" in page
    assert all(f"### {spec}" in page for spec in SPECS)
    assert all(f"| {claim.text} | **" in page for paper in PAPERS for claim in paper.claims)
    assert "| DE_rBM_2SX beats JADE | **not testable** |" in page
    assert not re.search(r"\bnan\b|stored trials", page)
    linked = set(re.findall(r"\(figures/(.*?)\)", page))
    assert linked == {path.name for path in (tmp_path / "out/figures").iterdir()} != set()
