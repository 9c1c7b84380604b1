"""The published studies and the starters, as package data."""
