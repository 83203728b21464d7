"""The manual's commands and programs are run, its specs loaded and its links followed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from arraysynth.spec.loading import load_spec
from arraysynth.spec.spec import Spec
from tests.jobs.support import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def run_line(line):
    words = shlex.split(line, comments=True)
    assert words[0] == "arraysynth"
    arguments, target = (words[1:-2], words[-1]) if ">" in words else (words[1:], None)
    done = command(*arguments)
    assert done.status == 0, f"{line}\n{done.err}"
    if target:
        Path(target).write_text(done.out)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        assert language in ("yaml", "sh", "python", "text", "csv")
        if language == "yaml":
            named = re.match(r"# (\w+\.yaml)\n", text)
            path = Path(named[1] if named else "unnamed.yaml")
            path.write_text(text, encoding="utf-8")
            load_spec(path).check_runnable()
        elif language == "sh":
            for line in text.splitlines():
                run_line(line)
        elif language == "python" and (named := re.match(r"# (\w+\.py)\n", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted((ROOT / "results").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_shows_the_spec_that_init_writes(tmp_path):
    (tmp_path / "starter.yaml").write_text(dict(blocks(PAGES[0]))["yaml"])
    assert (
        load_spec(tmp_path / "starter.yaml").spec
        == load_spec(ROOT / "configs" / "starter.yaml").spec
    )


def test_the_manual_names_every_key():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    schema = Spec.model_json_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]}
    assert [key for key in sorted(keys) if not re.search(rf"\b{key}\b", manual)] == []
