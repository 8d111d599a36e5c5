"""The paper's max-linear models: the projection, the estimators, TPDMs and CP factors."""
