"""Shows what a spec asks for, with no search."""

from dataclasses import dataclass
from pathlib import Path

from arraysynth.errors import InputError
from arraysynth.experiment.store import file_names
from arraysynth.experiment.store.atomic_files import json_text, write_all
from arraysynth.experiment.store.lock import FolderLock
from arraysynth.jobs.picture_files import Pictures, picture_format, remove_pictures
from arraysynth.jobs.run import default_folder
from arraysynth.report.content import Report
from arraysynth.report.preview.preview import preview
from arraysynth.spec.loading import load_spec

FINDINGS = "check.json"


@dataclass(frozen=True, eq=False)
class SpecCheck:
    """The preview of a spec, and the error with which `run` would refuse it, if it would."""

    report: Report
    folder: Path
    refusal: InputError | None

    def write(self, pictures: Pictures = True) -> None:
        """Writes the findings, the page and the pictures. It replaces only an earlier check."""
        findings, suffix = self.report.findings, picture_format(pictures)
        data = {
            "conflicts": findings.broken_limits,
            "warnings": self.report.warnings,
            "figures": dict(findings.key_figures),
            "files": [
                dict(zip(("file", "key", "content"), row, strict=True))
                for table in self.report.tables
                for row in table.rows
            ],
        }
        with FolderLock(self.folder, FINDINGS, "check") as lock:
            write_all(lock.path, {FINDINGS: json_text(data)})
            remove_pictures(lock.path, file_names.PICTURES)
            if suffix:
                from arraysynth.report.report_files import ReportFiles  # Matplotlib is slow.

                write_all(lock.path, ReportFiles(self.report).files(suffix))


def check(spec: Path, out: Path | None = None) -> SpecCheck:
    """Reads the spec and its files. A spec that cannot be read at all raises InputError."""
    loaded, refusal = load_spec(spec), None
    try:
        loaded.check_runnable()
    except InputError as error:
        refusal = error
    report = preview(loaded.spec, loaded.problem, str(refusal) if refusal else None)
    return SpecCheck(report, out or default_folder(loaded.spec, "_check"), refusal)
