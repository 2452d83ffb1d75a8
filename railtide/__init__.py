"""Simulate and optimize metro timetables."""
