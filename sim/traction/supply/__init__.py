"""The DC supply: its circuit, the power that trains ask of it, its voltages, and the books of a day."""
