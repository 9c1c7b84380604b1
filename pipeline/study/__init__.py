"""A study file's road: load, validate, reduce, fit, audit and judge claims."""
