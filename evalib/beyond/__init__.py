"""One folder for each method of "Beyond the paper", and beside them what two of them share."""
