"""The model and its engines. Knows no files and no optimizer."""
