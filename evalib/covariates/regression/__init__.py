"""Tails that depend on covariates: a quantile-regression threshold and a GPD above it."""
