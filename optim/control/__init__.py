"""What a control room should do about a blockage, by trying its orders on the compiled day as run."""
