"""What the options of Dynare's `estimation` command ask for. One that could change a result is honoured or refused."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from dsgelang.errors import InputError
from dsgelang.filters.options import FilterOptions
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command

_HONOURED = """
    datafile xls_sheet xls_range first_obs nobs presample prefilter loglinear logdata lik_init diffuse_filter
    kalman_algo order mode_file mode_compute prior_trunc mh_replic mh_nblocks mh_drop mh_jscale mh_init_scale
    mh_init_scale_factor mh_conf_sig mh_posterior_mode_estimation
"""
# The commands `data` and `set_time` set these. They are named by their fields in `options_`.
DATASET = """
    dataset.file dataset.xls_sheet dataset.xls_range dataset.firstobs dataset.lastobs dataset.nobs initial_period
"""
# These choose among Dynare's algorithms for the same likelihood and posterior.
_NUMERICAL = """
    aim_solver analytic_derivation analytic_derivation_mode constant cova_compute diffuse_kalman_tol dr
    dr_cycle_reduction_tol dr_logarithmic_reduction_maxiter dr_logarithmic_reduction_tol fast_kalman_filter huge_number
    kalman_tol keep_kalman_algo_if_singularity_is_detected lik_algo lyapunov lyapunov_doubling_tol
    lyapunov_fixed_point_tol mcmc_jumping_covariance mh_mode mh_tune_guess mh_tune_jscale
    no_init_estimation_check_first_obs optim additional_optimizer_steps posterior_sampler_options
    posterior_sampling_method qz_zero_threshold rescale_prediction_error_covariance solve_algo sylvester
    sylvester_fixed_point_tol use_penalized_objective_for_hessian use_univariate_filters_if_singularity_is_detected
"""
# These choose what is shown or stored once the estimates exist.
_PRESENTATION = """
    nodecomposition
    ar bayesian_irf brooks_gelman_plotrows conditional_variance_decomposition conf_sig consider_all_endogenous
    consider_all_endogenous_and_auxiliary consider_only_observed contemporaneous_correlation dirname filter_covariance
    filter_decomposition filter_step_ahead filtered_vars forecast geweke_interval graph graph_format irf
    irf_plot_threshold irf_shocks mode_check mode_check_neighbourhood_size mode_check_number_of_points
    mode_check_symmetric_plots moments_varendo no_posterior_kernel_density nodiagnostic nodisplay nograph noprint
    plot_priors posterior_graph posterior_max_subsample_draws posterior_nograph print raftery_lewis_diagnostics
    raftery_lewis_qrs relative_irf selected_variables_only silent_optimizer smoothed_state_uncertainty smoother
    smoother_redux sub_draws taper_steps tex
"""
# These go on from earlier chains, which only the command of a file that is run can do.
CHAIN_OPTIONS = ("load_mh_file", "load_results_after_load_mh")
OPTIONS = frozenset([*f"{_HONOURED} {DATASET} {_NUMERICAL} {_PRESENTATION} mh_recover".split(), *CHAIN_OPTIONS])
_DYNARE_DRAWS = 20_000
_DYNARE_CHAINS = 2

Start = Literal["stationary", "wide", "diffuse"]


@dataclass(frozen=True)
class Request:
    """The command's options as values. `draws` and `burn_share` are for each chain, as in Dynare; None is not given."""

    command: Command
    first_obs: int
    nobs: int | None
    presample: int
    prefilter: bool
    loglinear: bool
    take_logs: bool
    start: Start
    trusts_steady_state: bool
    truncation: float
    search: bool
    draws: int | None
    chains: int | None
    burn_share: float | None
    stride: float | None
    spread: float | None
    interval_mass: float

    @property
    def filter_options(self) -> FilterOptions:
        return FilterOptions(self.presample, self.start, self.loglinear, self.prefilter, first_period=self.first_obs)


def read_request(command: Command | None, *, dynare_defaults: bool = False) -> Request:
    """With `dynare_defaults`, or where `mh_replic` is given, what is left out of the `mh_` options is as in Dynare."""
    if command is None:
        command = Command("estimation")
    _refuse_what_we_lack(command)
    given = command.options.keys()
    like_dynare = dynare_defaults or "mh_replic" in given
    usual_chains = _DYNARE_CHAINS if like_dynare else 0
    spread = "mh_init_scale_factor" if "mh_init_scale_factor" in given else "mh_init_scale"
    return Request(
        command=command,
        first_obs=options.integer(command, "first_obs", 1, smallest=1),
        nobs=options.integer(command, "nobs", 0, smallest=1) or None,
        presample=options.integer(command, "presample", 0),
        prefilter=options.flag(command, "prefilter"),
        loglinear=options.flag(command, "loglinear"),
        take_logs=options.flag(command, "loglinear") and not options.flag(command, "logdata"),
        start=_start(command),
        trusts_steady_state=options.flag(command, "diffuse_filter"),
        truncation=_between(command, "prior_trunc", 0.0, 0.5, 0.0),
        search=options.text(command, "mode_compute") != "0" or options.flag(command, "mh_posterior_mode_estimation"),
        draws=options.integer(command, "mh_replic", _DYNARE_DRAWS) if like_dynare else None,
        chains=options.integer(command, "mh_nblocks", usual_chains, smallest=1, largest=1000) or None,
        burn_share=_between(command, "mh_drop", 0.0, 1.0, 0.5) if like_dynare or "mh_drop" in given else None,
        stride=_between(command, "mh_jscale", 0.0, 1e3, 0.0) or None,
        spread=_between(command, spread, 0.0, 1e3, 0.0) or None,
        interval_mass=_between(command, "mh_conf_sig", 0.01, 1.0, 0.9),
    )


def _refuse_what_we_lack(command: Command) -> None:
    for name, option in command.options.items():
        if name in CHAIN_OPTIONS or name == "mh_recover":
            remedy = "Remove the option; a run with --out goes on with --resume."
            if name != "mh_recover":
                remedy = f"Only 'dsgelang run' reads earlier chains. {remedy}"
            raise _unsupported(command, name, f"The option '{name}' of 'estimation'", remedy)
        if name in ("nobs", "first_obs") and len(options.integers(command, name)) > 1:
            remedy = f"Give '{name}' one number, and run once for each sample."
            raise _unsupported(command, name, f"Recursive or rolling estimation ({name} = {option.text})", remedy)
    options.allow_only(command, OPTIONS)
    order = options.integer(command, "order", 1, smallest=1)
    if order > 1:
        what = f"Estimation at order = {order}, which needs a particle filter,"
        raise _unsupported(command, "order", what, "Use order = 1.")


def _start(command: Command) -> Start:
    """How the Kalman filter starts."""
    number = options.integer(command, "lik_init", 1, smallest=1, largest=5)
    diffuse = options.flag(command, "diffuse_filter") or options.integer(command, "kalman_algo", 0, largest=4) > 2
    if number == 2 and diffuse:
        message = "lik_init = 2 contradicts the diffuse filter, which diffuse_filter or kalman_algo asks for."
        raise InputError("option", message, command.options["lik_init"].place, "Leave one out.")
    if number > 3 and not diffuse:
        remedy = "Use lik_init = 1 (stationary), 2 (wide) or 3 (diffuse)."
        raise _unsupported(command, "lik_init", f"lik_init = {number}", remedy)
    if diffuse or number == 3:
        return "diffuse"
    if number == 2:
        return "wide"
    return "stationary"


def _between(command: Command, name: str, lowest: float, limit: float, default: float) -> float:
    """The option's number, which must be at least `lowest` and below `limit`."""
    value = options.number(command, name, default)
    if not lowest <= value < limit:
        remedy = f"Give it a value of at least {lowest:g} and below {limit:g}."
        raise InputError("option", f"'{name}' cannot be {value:g}.", command.options[name].place, remedy)
    return value


def _unsupported(command: Command, name: str, what: str, remedy: str) -> InputError:
    return InputError("unsupported", f"{what} is not supported.", command.options[name].place, remedy)
