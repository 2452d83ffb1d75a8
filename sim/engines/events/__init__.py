"""The event engine: the readable statement of the model."""
