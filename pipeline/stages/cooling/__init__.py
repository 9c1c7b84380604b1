"""Time constants from temperature logs, and heat-transfer coefficients from time constants."""
