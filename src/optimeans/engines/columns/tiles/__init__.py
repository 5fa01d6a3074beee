"""The bound of the root alone, in time linear in the rows: for maps of any size."""
