"""Joint tail probabilities that do not assume asymptotic dependence."""
