"""From a file, a DataFrame or Python rows to the checked cells of one table."""
