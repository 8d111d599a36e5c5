"""Tails that depend on covariates: the paper's cluster model, and tail regression."""
