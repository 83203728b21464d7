"""A paper's claim, and its status by the rule that it names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reproduce.rules import Finding, Rule, Runs

Status = Literal["replicated", "not replicated", "not testable"]


@dataclass(frozen=True)
class Claim:
    """With no `specs`, it is about all of its paper's."""

    text: str
    rule: Rule
    specs: Sequence[str] = ()

    def judge(self, paper_specs: Sequence[str], runs: Runs) -> "JudgedClaim":
        findings = {spec: self.rule.decide(spec, runs) for spec in self.specs or paper_specs}
        return JudgedClaim(self, findings)


@dataclass(frozen=True)
class JudgedClaim:
    claim: Claim
    findings: dict[str, Finding]  # By spec.

    @property
    def status(self) -> Status:
        """A claim must hold on every spec that it is about."""
        found = {finding.holds for finding in self.findings.values()}
        if False in found:
            return "not replicated"
        return "not testable" if None in found else "replicated"
