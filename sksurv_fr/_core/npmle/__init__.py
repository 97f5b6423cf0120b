"""The nonparametric maximum likelihood estimate for any censoring.

The unknowns are the increments of the cumulative hazard on the innermost intervals. In them the
log-likelihood is concave, with delayed entry and with proportional hazards too, so one solver
serves Turnbull's estimator, the rank tests and Cox's model.
"""
