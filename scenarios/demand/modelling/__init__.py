"""What stands in for what the files do not say: destinations, journey times, the shape of a day, the demand."""
