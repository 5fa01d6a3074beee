"""The steps of ADMM, in single precision, and the linear algebra under them."""
