"""The compiled kernel: the fast statement of the model, with its gradient."""
