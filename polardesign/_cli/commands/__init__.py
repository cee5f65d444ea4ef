"""One file for each command, under the command's name.

Each has a function ``command``. Its parameters are the command's options, its docstring is the command's help, and it
returns the exit status, or None for success. In the docstring, a line ``\\b`` sets the examples apart.
"""
