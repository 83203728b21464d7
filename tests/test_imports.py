import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "arraysynth"
FOLDERS = [
    "formats",
    "antenna",
    "formulation",
    "verdict",
    "model",
    "objectives",
    "optimizers",
    "solvers",
    "spec",
    "experiment",
    "report",
    "jobs",
    "cli",
]


def folders_imported_by(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("arraysynth.")} & set(FOLDERS)


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(FOLDERS)


def test_imports_go_one_way():
    for index, folder in enumerate(FOLDERS):
        for path in (PACKAGE / folder).rglob("*.py"):
            assert folders_imported_by(path) <= set(FOLDERS[: index + 1]), path
    for path in PACKAGE.glob("[a-z]*.py"):
        assert not folders_imported_by(path), path


def test_optimizers_never_see_an_antenna():
    for path in (PACKAGE / "optimizers").rglob("*.py"):
        assert folders_imported_by(path) <= {"optimizers"}, path
