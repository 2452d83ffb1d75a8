"""Passenger demand from the tables that operators publish."""
