"""A GEV for annual maxima. The book's chapter "Annual maxima" derives the model.

Start at `fit`, which calls the rest in this order:

- `gauge` says what is known of each year: its maximum, or only an interval for it. `dry` and
  `trends` hold the models for years of zero and for a covariate.
- `likelihood` puts that on a grid, and `region` turns the neighbours' grids into a prior.
- `draws` samples the posterior, `doubts` checks it, and `result` answers the user's questions,
  with `ratio` for attribution and `positions` for plots.
"""
