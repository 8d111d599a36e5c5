"""The generalised Pareto distribution: its fits, intervals, thresholds and posteriors."""

from evalib.gpd.distribution import excess_at, hazard, hazard_of_quantile, known_per_year

__all__ = ["excess_at", "hazard", "hazard_of_quantile", "known_per_year"]
