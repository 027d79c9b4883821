"""The words that start a statement, by what is done with them."""

from __future__ import annotations


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words("var varexo varexo_det parameters trend_var log_trend_var model_local_variable")
SETTINGS = _words("""
    predetermined_variables varobs change_type load_params_and_steady_state periods model_remove var_remove
    model_options
""")
BLOCKS = _words("""
    model steady_state_model calibration data initval endval histval shocks estimated_params estimated_params_init
    estimated_params_bounds observation_trends shock_groups homotopy_setup mshocks conditional_forecast_paths
    init2shocks estimated_params_remove model_replace
""")
# Blocks that a later stage reads.
VAR_BLOCKS = _words("bvar tvp_var ms_var")
DEFERRED_BLOCKS = VAR_BLOCKS
# They mean something only in a .dsge file: the first two start a statement, and the rest a line of an agent block.
DSGE_WORDS = _words("agent function maximize maximise minimize minimise discount choose lump_sum")

COMMANDS = _words("""
    steady check resid stoch_simul estimation perfect_foresight_setup perfect_foresight_solver simul set_dynare_seed
    calib_smoother shock_decomposition realtime_shock_decomposition plot_shock_decomposition
    initial_condition_decomposition squeeze_shock_decomposition identification model_comparison set_time
    forecast conditional_forecast plot_conditional_forecast smoother2histval initval_file histval_file
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver
    prior_function posterior_function
""")

# They only print, plot or save, or steer a search whose answer is checked anyway.
SKIPPED_COMMANDS = _words("""
    write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_steady_state_model
    write_latex_parameter_table write_latex_definitions write_latex_prior_table collect_latex_files model_info
    model_diagnostics print_bytecode_dynamic_model print_bytecode_static_model rplot dynatype dynasave
    save_params_and_steady_state generate_trace_plots dsample unit_root_vars planner_objective osr_params
""")
SKIPPED_BLOCKS = _words("""
    verbatim optim_weights osr_params_bounds moment_calibration irf_calibration matched_moments svar_identification
    epilogue generate_irfs
""")

# They compute something that dsgelang does not. Only `dsgelang run` meets them, and refuses them.
UNSUPPORTED_COMMANDS = _words("""
    osr method_of_moments extended_path det_cond_forecast dynare_sensitivity sensitivity evaluate_planner_objective
    bvar_density bvar_forecast sbvar svar markov_switching ms_estimation ms_simulation ms_compute_mdd
    ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition varexobs
""")
# To Dynare they are MATLAB functions: they need no `;`, and may have MATLAB's arguments.
FUNCTION_COMMANDS = _words("""
    resid set_dynare_seed write_latex_parameter_table write_latex_definitions write_latex_prior_table
    collect_latex_files generate_trace_plots det_cond_forecast
""")
# They change the parameters that later commands use.
FITTING_COMMANDS = _words("estimation osr method_of_moments")

# They change the model or the likelihood, so no result from a file that has them would be right.
REFUSED_COMMANDS = _words("""
    ramsey_model ramsey_policy discretionary_policy occbin_setup occbin_solver occbin_graph occbin_write_regimes
    external_function var_model trend_component_model var_expectation_model pac_model
""")
REFUSED_BLOCKS = _words("""
    ramsey_constraints occbin_constraints heteroskedastic_shocks filter_initial_state deterministic_trends
    pac_target_info
""")
UNSUPPORTED_FUNCTIONS = _words("var_expectation pac_expectation pac_target_nonstationary")

ALL_BLOCKS = BLOCKS | DEFERRED_BLOCKS | SKIPPED_BLOCKS | REFUSED_BLOCKS
KEYWORDS = DECLARATIONS | SETTINGS | ALL_BLOCKS | COMMANDS | SKIPPED_COMMANDS | UNSUPPORTED_COMMANDS | REFUSED_COMMANDS

# Dynare's word for each shape of a prior, and its family.
PRIOR_SHAPES = {
    "beta_pdf": "beta",
    "gamma_pdf": "gamma",
    "normal_pdf": "normal",
    "uniform_pdf": "uniform",
    "inv_gamma1_pdf": "inv_gamma1",
    "inv_gamma2_pdf": "inv_gamma2",
    "weibull_pdf": "weibull",
    "inv_gamma_pdf": "inv_gamma1",
}
