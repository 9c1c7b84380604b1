"""Published correlations, each with its range and source as data."""
