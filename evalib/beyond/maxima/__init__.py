"""A GEV for annual maxima. The book's chapter "Annual maxima" states the model."""
