"""What a feed states, checked and for one date."""
