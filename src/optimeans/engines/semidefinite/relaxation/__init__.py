"""One node's relaxation: its objective, its start, its rounds and the bound that they prove."""
