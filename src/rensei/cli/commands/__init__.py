"""The subcommands of `rensei`, one in each module. A command's docstring is its help text."""
