"""Reduction steps: pure functions of arrays that broadcast."""
