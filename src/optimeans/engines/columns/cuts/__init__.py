"""Inequalities on the columns of a partition, and the searches for violated ones."""
