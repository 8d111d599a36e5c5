"""The estimator that the book recommends in "Failure probabilities in practice"."""
