"""`mode_file` and `load_mh_file`: what an estimation takes from an earlier one, ours or Dynare's."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, warn
from dsgelang.files import matfile
from dsgelang.inference import estimator, storage
from dsgelang.inference.modes.mode_file import dynare_order
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.runs.parallel import Resources, Workers
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.inference.runs.saved_data import DataChecksums
from dsgelang.inference.runs.saved_run import DRAWS
from dsgelang.inference.session import Draws
from dsgelang.jobs.estimation.dsge import DsgeEstimator, DsgeResult
from dsgelang.language.quantities import Quantity
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command

_CHECKED_DRAWS = 5
_POSTERIOR_TOLERANCE = 1e-3


@dataclass(frozen=True)
class EarlierEstimations:
    """What the file's estimations so far would have left on Dynare's disk. `modes` go by their files' names."""

    modes: Mapping[str, Mapping[Quantity, float]]
    draws: Draws | None = None
    # What the columns of the draws are.
    drawn: tuple[Quantity, ...] = ()
    data: DataChecksums | None = None


def remember(state: State, result: DsgeResult) -> None:
    earlier = state.recall(EarlierEstimations) or EarlierEstimations({})
    estimate = result.estimate
    priors = result.problem.target.priors
    modes = dict(earlier.modes)
    if estimate.method.starts:
        modes[f"{state.spec.name}_mode"] = priors.by_quantity(estimate.modes[0].theta)
    if estimate.draws:
        modes[f"{state.spec.name}_mh_mode"] = priors.by_quantity(estimate.draws.highest)
        modes[f"{state.spec.name}_mean"] = priors.by_quantity(estimate.draws.flat.mean(axis=0))
    drawn = tuple(priors.quantities) if estimate.draws else earlier.drawn
    data = DataChecksums.of(result.problem.observed.frame)
    state.keep(EarlierEstimations(modes, estimate.draws or earlier.draws, drawn, data))


def earlier_mode(state: State, command: Command) -> Mapping[Quantity, float] | None:
    """The values of a `mode_file` that Dynare would have written by now. A file outside its Output folder is read."""
    earlier = state.recall(EarlierEstimations)
    path = PurePosixPath(options.text(command, "mode_file").replace("\\", "/"))
    if earlier is None or (path.parent.name != "Output" and matfile.find_mat_file(state.spec.path.parent / path)):
        return None
    return earlier.modes.get(path.name.removesuffix(".mat"))


@dataclass(frozen=True)
class LoadedChains:
    """The draws after burn-in, and where they come from."""

    draws: Draws
    origin: str


def load_chains(state: State, command: Command, priors: Priors, burn_share: float) -> LoadedChains:
    """From the file's last estimation, or else the latest saved run of ours, or else Dynare's files."""
    earlier = state.recall(EarlierEstimations)
    if earlier and earlier.draws:
        return LoadedChains(earlier.draws, "the earlier estimation")
    folder = state.spec.path.parent / options.text(command, "dirname", state.spec.name)
    homes = [state.choices.out.path, folder] if state.choices.out else [folder]
    for home in homes:
        if saved := list(home.glob(f"*_estimation/{DRAWS}")):
            run = max(saved, key=lambda path: path.stat().st_mtime).parent
            if draws := storage.load_draws(run):
                return LoadedChains(draws, str(run))
    if chains := _dynare_chains(folder / "metropolis", state.spec.name, priors):
        length = min(len(chain) for chain in chains)
        if any(len(chain) > length for chain in chains):
            message = f"The chains in {folder / 'metropolis'} differ in length, so each is cut to {length:,} draws."
            warn("run", message, remedy="If one of their files is missing, restore it.")
        burn = int(length * burn_share)
        rows = np.array([chain[burn:length] for chain in chains])
        values = rows[:, :, np.argsort(dynare_order(state.spec, priors))]
        return LoadedChains(Draws(values, rows[:, :, -1], burn * len(chains)), str(folder / "metropolis"))
    message = f"load_mh_file finds no earlier chains in {' or '.join(map(str, homes))}."
    remedy = "Run once without it and with --out DIR, and then with it and with --out DIR --overwrite."
    raise InputError("run", message, command.options["load_mh_file"].place, remedy)


def _dynare_chains(folder: Path, name: str, priors: Priors) -> list[Array]:
    """Each is draws x (parameters + 1), with the log posterior last."""
    chains = []
    for chain in itertools.count(1):
        paths = (folder / f"{name}_mh{part}_blck{chain}.mat" for part in itertools.count(1))
        parts = [_dynare_draws(path, len(priors.names)) for path in itertools.takewhile(Path.is_file, paths)]
        if not parts:
            break
        chains.append(np.vstack(parts))
    return chains


def _dynare_draws(path: Path, size: int) -> Array:
    variables = matfile.read_mat(path.read_bytes(), str(path))
    values = variables.get("x2")
    heights = variables.get("logpo2")
    if not isinstance(values, np.ndarray) or not isinstance(heights, np.ndarray) or values.size != size * heights.size:
        message = f"{path} does not hold draws of the {size} estimated parameters."
        raise InputError("run", message, remedy="Remove load_mh_file to draw anew.")
    return np.column_stack([values.reshape(-1, size), heights.ravel()])


class ContinuedEstimator:
    """Appends an estimator's chains to earlier ones. Each part has had its own burn-in."""

    def __init__(self, inner: DsgeEstimator, earlier: LoadedChains) -> None:
        self.record = replace(inner.record, continues=True)
        self.shared = inner.shared
        self._inner = inner
        self._earlier = earlier
        self._require_same_posterior()

    def carry_out(self, run: RunFolder, pool: Workers, resources: Resources) -> DsgeResult:
        result = self._inner.carry_out(run, pool, resources)
        draws = self._earlier.draws
        notes = [f"{draws.log_posterior.size:,} of the kept draws come from {self._earlier.origin}."]
        if new := result.estimate.draws:
            values = np.concatenate([draws.values, new.values], axis=1)
            heights = np.concatenate([draws.log_posterior, new.log_posterior], axis=1)
            draws = Draws(values, heights, draws.burn + new.burn)
            notes += new.notes
        draws = replace(draws, notes=tuple(notes))
        return replace(result, estimate=estimator.with_draws(self.shared, result.estimate, draws))

    def _require_same_posterior(self) -> None:
        draws = self._earlier.draws
        chosen = np.linspace(0, len(draws.flat) - 1, _CHECKED_DRAWS).astype(int)
        if draws.flat.shape[1] == self.shared.size:
            heights = [self.shared(theta) for theta in draws.flat[chosen]]
            if np.allclose(heights, draws.log_posterior.ravel()[chosen], rtol=1e-6, atol=_POSTERIOR_TOLERANCE):
                return
        message = f"The chains of {self._earlier.origin} were drawn with another model, other priors or other data."
        raise InputError("run", message, remedy="Remove load_mh_file to draw anew.")
