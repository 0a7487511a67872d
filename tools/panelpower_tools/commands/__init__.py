"""One module a subcommand.

The first line of a module's docstring is its help. It defines `add_arguments(parser)` and
`run(args) -> int`, the exit status.
"""
