"""The command line, which is the only part of the program that spells a flag such as ``--list``.

``main`` runs a command and turns its errors into an exit status. ``app`` builds the parser from the files in
``commands/``, whose options are declared as ``flags`` describes. Options that several commands share are in
``options``, ``output`` and the ``*_options`` files. ``help`` and ``manuals`` describe them to the user.
"""
