"""`python -m tgd`."""

from tgd.cli import main

main(prog_name="tgd")
