"""Lets ``python -m qguess`` stand for the ``qguess`` command."""

from qguess.cli.app import main

if __name__ == "__main__":
    main()
