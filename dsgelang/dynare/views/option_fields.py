"""The fields of Dynare 5.3's `options_`, by their paths, such as 'simul.maxit'."""

from __future__ import annotations

import math

import numpy as np

from dsgelang.matlab.values import Value

_FLAGS = """
    aim_solver bandpass.indicator bayesian_irf block bytecode contemporaneous_correlation debug diffuse_filter
    dr_cycle_reduction dr_logarithmic_reduction endogenous_prior fast_kalman_filter filter_covariance
    filter_decomposition filtered_vars homotopy_force_continue initval_file k_order_solver linear linear_approximation
    load_mh_file load_results_after_load_mh logdata loglinear mh_recover minimal_workspace moments_varendo no_homotopy
    noconstant nocorr nodecomposition nodiagnostic nodisplay nofunctions nograph nointeractive nomoments noprint
    partial_information pruning ramsey_policy relative_irf selected_variables_only silent_optimizer smoother
    smoothed_state_uncertainty SpectralDensity.trigger steadystate.nocheck TeX use_dll console_mode
    no_graph.posterior no_graph.shock_decomposition no_graph.plot_shock_decomposition lmmcp.status
"""
_NUMBERS = """
    ar=5 bandpass.K=12 discretionary_policy=0 dr_display_tol=1e-6 drop=100 dynatol.f=1e-5 dynatol.x=1e-5
    filtered_theoretical_moments_grid=512 forecast=0 forecasts.conf_sig=0.9 homotopy_mode=0 homotopy_steps=1
    hp_filter=0 huge_number=1e7 impulse_responses.plot_threshold=1e-10 irf=40 kalman_algo=0 kalman_tol=1e-10
    lik_init=1 logged_steady_state=0 markowitz=0.5 mh_conf_sig=0.9 mh_drop=0.5 mh_init_scale=0.4 mh_jscale=0.2
    mh_nblck=2 mh_replic=20000 mode_compute=4 one_sided_hp_filter=0 order=2 periods=0 plot_priors=1 prefilter=0
    presample=0 prior_trunc=1e-10 qz_zero_threshold=1e-6 replic=50 rplottype=0 simul.maxit=50 simul_replic=1
    solve_algo=4 solve_tolf=6.05545445239334e-6 solve_tolx=3.66685286250104e-11 stack_solve_algo=0 steady.maxit=50
    verbosity=1 zero_moments_tolerance=1e-10
"""
_EMPTY = "conditional_variance_decomposition filter_step_ahead parameter_set qz_criterium sub_draws"

DEFAULTS: dict[str, Value] = {
    **dict.fromkeys(_FLAGS.split(), False),
    **{entry.partition("=")[0]: float(entry.partition("=")[2]) for entry in _NUMBERS.split()},
    **dict.fromkeys(_EMPTY.split(), np.zeros((0, 0))),
    "bandpass.passband": np.array([[6.0], [32.0]]),
    "datafile": "",
    "first_obs": math.nan,
    "graph_format": "eps",
    "mode_file": "",
    "nobs": math.nan,
}

# Those that hold names, in a cell array.
NAME_LISTS = frozenset({"irf_shocks"})

# Commands read these, though no option has their name.
WITHOUT_OPTION = frozenset({"bandpass.K", "bandpass.passband", "logged_steady_state"})

# They steer printing, plots, files, or an algorithm whose answer is checked anyway. With a struct go all its fields.
_HARMLESS = """
    console_mode debug dirname dr_display_tol dynare_version dynatol figures graph_format graph_save_formats graphics
    gstep homotopy_force_continue homotopy_mode homotopy_steps jacobian_flag lyapunov_complex_threshold lyapunov_db
    lyapunov_doubling_tol lyapunov_fixed_point_tol lyapunov_fp lyapunov_srs markowitz MaxNumberOfBytes
    MaximumNumberOfMegaBytes no_graph no_homotopy nodiagnostic nodisplay nograph nointeractive parallel parallel_info
    plot_priors rplottype silent_optimizer simul.maxit simul.robust_lin_solve slowc solve_tolf solve_tolx
    steady sylvester_fp TeX threads timing use_dll verbosity XTick XTickLabel cmaes csminwel newrat
    simplex simpsa solveopt saopt particleswarm gmhmaxlik optim_opt dr_cycle_reduction dr_logarithmic_reduction
    riccati_tol diffuse_kalman_tol discretionary_tol kalman_tol ME_plot_tol zero_moments_tolerance dp.maxit ep.verbosity
    ep.maxit osr.maxit osr.tolf ramsey.maxit gradient_method gradient_epsilon hessian lik_algo minimal_solving_periods
    minimal_workspace trace_plot_ma mh_autocorrelation_function_size scalv gpu lcppath mcppath
    schur_vec_tol mode_check smpl
"""
HARMLESS = frozenset(_HARMLESS.split())

_OTHERS = """
    ACES_solver Harvey_scale_factor MCMC_jumping_covariance DynareRandomStreams analytic_derivation
    analytic_derivation_mode bayesian_th_moments bnlms bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda
    bvar_prior_mu bvar_prior_omega bvar_prior_tau bvar_prior_train bvar_replic conditional_forecast convergence
    cova_compute dataset diffuse_kalman_tol discretionary_tol dsge_var dsge_varlag endogenous_prior_restrictions
    endogenous_terminal_period ep estimation heteroskedastic_filter initial_date initial_period instruments irf_opt
    kalman lik_algo lmmcp marginal_data_density mh_posterior_mode_estimation mh_tune_jscale ms nk occbin osr pac
    particle pfwee plot_shock_decomp posterior_max_subsample_draws posterior_sampler_options prior_draws prior_interval
    prior_mc prior_restrictions ramsey riccati_tol sampling_draws shock_decomp smoother_redux steadystate_flag
    steadystate_partial terminal_condition use_calibration_initialization use_mh_covariance_matrix use_shock_groups
    use_univariate_filters_if_singularity_is_detected varobs varobs_id xls_range xls_sheet trend_coeffs
"""
# The first parts of all paths that Dynare reads. Any other field is the user's own.
KNOWN = frozenset(path.partition(".")[0] for path in [*DEFAULTS, *HARMLESS, *_OTHERS.split()])
