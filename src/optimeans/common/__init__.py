"""Small tools that every stage uses."""
