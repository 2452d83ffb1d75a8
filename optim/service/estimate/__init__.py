"""What a plan costs, by compiled arithmetic on sections in place of stations. It is much faster than a simulation."""
