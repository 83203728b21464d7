"""A paper's claim, and its status by the rule that it names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from reproduce.rules import Finding, Rule, Runs

Status = Literal[
    "replicated",
    "partly",
    "depends on the reading",
    "not replicated",
    "not reproduced under the standard definition",
    "not testable",
]


@dataclass(frozen=True)
class Claim:
    """With no `specs`, it is about all of its paper's."""

    text: str
    rule: Rule
    specs: Sequence[str] = ()
    may_be_defined_otherwise: bool = False  # The paper may mean another figure by the same word.

    def judge(self, runs_by_reading: Mapping[str, Runs]) -> "JudgedClaim":
        findings = {
            reading: {spec: self.rule.decide(spec, runs) for spec in self.specs or runs}
            for reading, runs in runs_by_reading.items()
        }
        return JudgedClaim(self, findings)


@dataclass(frozen=True)
class JudgedClaim:
    claim: Claim
    findings: dict[str, dict[str, Finding]]  # By reading, the default first, and then by spec.

    @property
    def status(self) -> Status:
        """A reading under which the claim cannot be tested does not count."""
        statuses = {self.status_under(reading) for reading in self.findings} - {"not testable"}
        if len(statuses) > 1:
            return "depends on the reading"
        return statuses.pop() if statuses else "not testable"

    def status_under(self, reading: str) -> Status:
        outcomes = {finding.outcome for finding in self.findings[reading].values()} - {"indistinct"}
        if "unknown" in outcomes or not outcomes:
            return "not testable"
        if outcomes != {"fails"}:
            return "replicated" if outcomes == {"holds"} else "partly"
        if self.claim.may_be_defined_otherwise:
            return "not reproduced under the standard definition"
        return "not replicated"
