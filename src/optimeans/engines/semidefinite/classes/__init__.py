"""A matrix for each class of clusters, after Rujeerapaiboon et al. (2019).

Z is the sum of one matrix for each class, which holds only that class's clusters. So each matrix
meets its own bounds on size, where Z alone meets only the loosest.
"""
