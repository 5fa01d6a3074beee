"""Runs the engines on a problem, and turns what they find into a result."""
