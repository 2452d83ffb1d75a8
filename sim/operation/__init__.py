"""Operation under disturbance."""
