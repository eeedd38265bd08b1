"""Lets ``python -m dudenoise`` stand for the command."""

from dudenoise._cli.app import main

if __name__ == "__main__":
    main()
