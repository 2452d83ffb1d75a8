"""Plots, result tables and the report page."""
