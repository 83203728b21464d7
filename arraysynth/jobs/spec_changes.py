"""The changes that a command's flags, or a function's keywords, make to the specs that it runs."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from arraysynth.arguments import as_path, listed
from arraysynth.errors import InputError
from arraysynth.formats.yaml_file import KeyPath
from arraysynth.optimizers import Optimizer
from arraysynth.spec.algorithm_choice import AlgorithmChoices, chosen_algorithms, plain_choices
from arraysynth.spec.in_memory import plain_data
from arraysynth.spec.loading import LoadedSpec, SpecSource, load_spec
from arraysynth.spec.spec import Spec
from arraysynth.spec.user_code.function_entry import FunctionEntry
from arraysynth.spec.user_code.plugins import Plugins

ObjectiveChoice = str | Mapping[str, Any] | Callable[..., object]
PluginFiles = str | Path | Sequence[str | Path]

_log = logging.getLogger(__name__)


class SpecChanges:
    """Each argument that is given takes the place of that key in the spec.

    The plugins are run, and the user's functions digested, once for all the specs that it loads.
    """

    def __init__(
        self,
        *,
        algorithms: AlgorithmChoices | None = (),
        objective: ObjectiveChoice | None = None,
        trials: int | None = None,
        evaluations: int | None = None,
        seed: int | None = None,
        plugins: PluginFiles | None = (),
    ) -> None:
        self.counts = flag_overrides(trials=trials, evaluations=evaluations, seed=seed)
        self.objective = plain_data(objective, ("objective",))
        self._algorithms = plain_choices(algorithms)
        self._plugins = Plugins([as_path(path, "plugins") for path in listed(plugins or ())])
        self._warn_once = cache(_log.warning)

    def load(self, source: SpecSource, more: Mapping[KeyPath, Any] | None = None) -> LoadedSpec:
        """The spec with these changes and `more`, checked so that it is ready to run."""
        overrides = dict(self.counts)
        if self.objective is not None:
            overrides["objective",] = self.objective
        loaded = load_spec(source, overrides | dict(more or {}), self._plugins)
        if chosen := chosen_algorithms(loaded.spec, self._algorithms, self._plugins):
            spec = loaded.spec.model_copy(update={"algorithms": chosen})
            loaded = replace(loaded, spec=spec, overridden=(*loaded.overridden, ("algorithms",)))
        loaded.check_runnable()
        is_minimised = any(isinstance(entry, Optimizer) for entry in loaded.spec.algorithms)
        if isinstance(loaded.spec.objective, FunctionEntry) and not is_minimised:
            self._warn_once(
                "Warning: no algorithm here minimises your objective. 'auto' and the tapers are "
                "only rated by it. Add a stochastic algorithm, such as cmaes."
            )
        return loaded


def flag_overrides(**flags: int | None) -> dict[KeyPath, Any]:
    """The flags that are set, as overrides of the spec's top-level keys."""
    return {(key,): str(value) for key, value in flags.items() if value is not None}


def usable_workers(specs: Sequence[Spec], workers: int | None, scheduler: str | None) -> int | None:
    """`workers`, or 1 if a user's function cannot be sent to another process."""
    for entry in (entry for spec in specs for entry in spec.functions):
        if not entry.is_picklable and workers != 1:
            cause = f"{entry.label} uses something that cannot be pickled, such as an open file"
            if scheduler is not None or workers is not None:
                raise InputError(f"{cause}, so it runs only with workers=1.")
            _log.warning("%s, so the trials run on one core.", cause)
            return 1
    return workers
