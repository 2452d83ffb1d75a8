"""The scenario folder."""
