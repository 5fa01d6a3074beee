"""Maps that are chains, such as time. Their regions are segments, found by dynamic programming."""
