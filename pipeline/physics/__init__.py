"""Fluid properties, correlations, gas dynamics and the duct solver."""
