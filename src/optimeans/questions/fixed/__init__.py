"""Rows assigned to centres that do not move."""
