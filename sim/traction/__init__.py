"""The energy that trains use."""
