"""`python -m arraysynth`."""

from arraysynth.cli import main

if __name__ == "__main__":
    main()
