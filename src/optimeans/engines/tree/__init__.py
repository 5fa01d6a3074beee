"""The tree of together/apart branches, for any engine that can bound a node."""
