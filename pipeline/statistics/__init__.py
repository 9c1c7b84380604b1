"""Formulas, regression, propagation of uncertainty and budgets."""
