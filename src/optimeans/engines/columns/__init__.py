"""Branch, cut and price, after du Merle et al. (2000) and Aloise, Hansen and Liberti (2012)."""
