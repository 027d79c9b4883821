"""Crouzet and Oh: on news, inventories fall as sales rise; and shocks of that kind explain little."""

from dsgelang.replicate import crouzet_oh_models as models
from dsgelang.replicate import crouzet_oh_var as var
from dsgelang.replicate.paper import Paper, Section

PAPER = Paper(
    "Crouzet and Oh",
    'Crouzet and Oh (2012), "Can News Shocks Account for the Business-Cycle Dynamics of Inventories?"',
    [
        Section("calibration (Table 1)", models.calibration),
        Section("Proposition 2", models.proposition),
        Section("responses and frictions", models.responses),
        Section("Monte Carlo (Tables 2 and 3)", var.monte_carlo),
        Section("US correlations", var.correlations),
        Section("US VAR (Table 4)", var.estimates),
    ],
)
