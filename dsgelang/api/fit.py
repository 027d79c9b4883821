"""The result of an estimation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from dsgelang.api.analysis import Analysis
from dsgelang.api.posterior import Posterior
from dsgelang.errors import InputError
from dsgelang.inference import storage
from dsgelang.inference.session import Draws
from dsgelang.jobs.analysis import PosteriorAnalysis
from dsgelang.jobs.estimation.dsge import DsgeResult
from dsgelang.report.document import RunVerdict
from dsgelang.report.writers import html

if TYPE_CHECKING:
    from arviz import InferenceData


class Fit:
    """The modes of a posterior and the draws from it. Get one from `Model.estimate` or `dsgelang.load_fit`."""

    def __init__(self, result: DsgeResult) -> None:
        self._result = result
        self._estimate = result.estimate
        self._names = pd.Index(result.names, name="parameter")

    @property
    def posterior(self) -> Posterior:
        """The log posterior that was searched and sampled."""
        return Posterior(self._result.problem.target)

    @property
    def data(self) -> pd.DataFrame:
        """The observations that the likelihood saw: under `prefilter`, without their means."""
        problem = self._result.problem
        frame = problem.observed.frame
        return pd.DataFrame(problem.target.objective.observations, frame.index, frame.columns, copy=True)

    @property
    def mode(self) -> pd.Series:
        """The parameters at the highest mode; without priors, the maximum-likelihood estimates."""
        return pd.Series(self._estimate.modes[0].theta, self._names, name="mode", copy=True)

    @property
    def modes(self) -> pd.DataFrame:
        """One row for each mode, highest first: `log posterior`, the `starts reaching it`, and the parameters."""
        modes = self._estimate.modes
        about = {"log posterior": [m.log_posterior for m in modes], "starts reaching it": [m.starts for m in modes]}
        return pd.DataFrame(about).join(pd.DataFrame([mode.theta for mode in modes], columns=self._names))

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each parameter: `mode` and `mode_sd`, from the Hessian; then what the draws, if any, give.

        That is `mean`, `sd`, `q10`, `median`, `q90`, the highest-density interval `hdi_low` to `hdi_high`, the
        effective sample size `ess_bulk`, and `r_hat`.
        """
        at_mode = pd.DataFrame({"mode": self.mode, "mode_sd": self._estimate.curvature.sd})
        return at_mode if self._estimate.summary is None else at_mode.join(self._estimate.summary)

    @property
    def draws(self) -> pd.DataFrame:
        """The draws after burn-in, indexed by chain and draw."""
        draws = self._draws()
        index = pd.MultiIndex.from_product(map(range, draws.log_posterior.shape), names=["chain", "draw"])
        return pd.DataFrame(draws.flat, index, self._names, copy=True)

    @property
    def log_marginal_likelihood(self) -> dict[str, float]:
        """By method: 'laplace', 'harmonic_mean' and 'smc', as far as the run gives them. NaN where one fails."""
        return dict(self._estimate.evidence)

    @property
    def converged(self) -> bool:
        return self._estimate.verdict.converged

    @property
    def verdict(self) -> str:
        """In plain words, whether the results can be trusted, and if not, what to run instead."""
        return self._estimate.verdict.text

    def analysis(self, *, draws: int = 200, band: float = 0.8, seed: int = 0) -> Analysis:
        """Responses, variance shares, smoothed paths, their decomposition, forecasts and moments, with bands.

        They come from that many evenly spaced `draws`, or from the mode if `draws` is 0 or the fit has none. `band` is
        the probability between a band's ends. It warns if the fit has not `converged`.
        """
        return Analysis(PosteriorAnalysis(self._result, draws, band, seed))

    def to_arviz(self) -> InferenceData:
        """The draws as an `arviz.InferenceData`."""
        self._draws()
        return storage.inference_data(self._result.names, self._estimate)

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang estimate --json` prints."""
        return self._result.to_dict()

    def __repr__(self) -> str:
        verdict = RunVerdict.of(self._estimate.verdict)
        return f"{verdict.in_full}\n\n{self.summary.to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        return html.fragment(self._result.report())

    def _draws(self) -> Draws:
        if self._estimate.draws is None:
            remedy = "Estimate with priors, and without mode_only or mh_replic = 0."
            raise InputError("no-draws", "This estimation ended at the mode, and has no draws.", remedy=remedy)
        return self._estimate.draws
