"""The search for the cluster of least reduced cost, on which every bound rests."""
