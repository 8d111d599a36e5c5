"""What every other layer uses: checks of input, results, limits, batches and grids."""
