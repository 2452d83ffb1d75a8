"""What transfers.txt and pathways.txt say: walks, timed meets and linked trips."""
