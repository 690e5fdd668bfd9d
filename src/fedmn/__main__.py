"""`python -m fedmn`."""

from fedmn.cli.main import main

main()
