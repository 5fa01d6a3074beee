"""`python -m optimeans`."""

from optimeans.cli import main

if __name__ == "__main__":
    main()
