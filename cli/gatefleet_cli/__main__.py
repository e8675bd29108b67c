"""`python -m gatefleet_cli` is `gatefleet`."""

from gatefleet_cli.main import main

if __name__ == "__main__":
    main(prog_name="gatefleet")
