"""The `circmed` command, as `python -m circmed`."""

from circmed_cli.commands.main import main

if __name__ == "__main__":
    main()
