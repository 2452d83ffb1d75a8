"""What a feed does not state, worked out from what it does."""
