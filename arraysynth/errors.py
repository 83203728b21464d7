"""The errors that a user can meet, and helpers for the wording of their messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """What the user gave cannot be used. The message names the cause. Exit status 2."""


class RunError(RuntimeError):
    """A trial, a write or the cluster failed. Finished trials are kept. Exit status 3."""


class UserCodeError(RunError):
    """A user's optimiser or objective failed. The message names the file and the line."""


class SpecError(InputError):
    """Bad input at one key of a spec. `key` is its path, from which the loader finds the line."""

    def __init__(self, message: str, key: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.key = key


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or else all of them."""
    known = list(choices)
    close = get_close_matches(word[:100].lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."


def counted(count: int, noun: str) -> str:
    """Such as "1 beam" or "1,000 beams"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
