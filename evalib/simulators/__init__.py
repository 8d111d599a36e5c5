"""Simulated Utopia and copulas, with their exact answers. No estimator imports them."""
