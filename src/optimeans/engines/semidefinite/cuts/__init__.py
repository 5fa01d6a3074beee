"""The inequalities on Z: one file for each family, and the pool of those in force."""
