"""A planner's work: the opened scenario, its variants and their edits, searches, imports and exports."""
