"""Tables and links as people save them, and the table that goes back to them.

Nothing is guessed silently. What a file leaves open is an error that names the flag which
settles it; what was inferred is in `Table.notes`, or in a warning if it may be wrong.
"""
