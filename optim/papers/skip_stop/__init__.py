"""Stop-skipping (Wang et al., 2014)."""
