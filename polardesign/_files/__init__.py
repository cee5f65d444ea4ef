"""Everything that is read from a file or written to one: codes, sequences, curves, frames and saved runs.

A code is read in two steps. A reader in ``readers`` recognises the format and returns a ``Listing``: the numbers, and
what the file says about them. Then ``conventions`` or ``sequences`` decides what the numbers mean. ``reading`` drives
both steps, and ``writing`` goes the other way.
"""
