"""Tails that depend on covariates: a quantile-regression threshold and a GPD above it.

Start at `fit`, which calls the rest in this order:

- `terms` and `design` turn covariates into columns, and `formula` groups those into effects.
- `likelihoods`, `penalised` and `weights` are the numerical core, which `stages` applies twice.
- `selection` chooses the link and, through `search`, the effects.
- `draws` fits one `tail` at each threshold, and `model` pools them.
"""
