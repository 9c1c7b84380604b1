"""Time constants from temperature logs, and heat-transfer coefficients from time constants.

`result` shares out batches. `fitting` takes one through `selection/` and `curves/`, `decays` finds a log's
other decays, and `notices` puts the outcomes into words.
"""
