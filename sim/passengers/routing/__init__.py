"""The passengers' routes, as tables that the engines look up."""
