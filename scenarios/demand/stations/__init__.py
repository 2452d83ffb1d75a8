"""From the names in demand files to the network's stations."""
