"""The master problem: cover each block once with the columns at hand."""
