"""A reader for each format in which a code or a sequence may come.

A reader takes a ``Source`` and returns a ``Listing`` or a ``Code``, or None if the file is not in its format. Once it
has recognised a file, it uses, reports or refuses every part of it. ``reading`` lists the readers in the order in which
they are tried.
"""
