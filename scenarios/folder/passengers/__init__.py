"""The tables of demand, splitting rates and who is in the system at the start."""
