"""From the numbers and taps of demand files to the passengers of one day."""
