"""Operation under disturbance, on SimPy: trains are processes and platforms are resources."""
