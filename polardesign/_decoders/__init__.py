"""The decoders. Each is a frozen dataclass that holds its settings, on the interface in ``base``.

Start with ``sc``, which defines successive cancellation and the steps that the others are built from.

- ``scl/``: SC and list decoding, the default. Its own docstring is a map of its forms.
- ``fano``, ``flip``, ``scan``, ``bp``, ``ensemble``, ``osd``: the other families. Each file holds a definition in
  numpy, which ``engine="numpy"`` runs. The ``*_kernel`` files hold compiled versions that give the same answers.
- ``function``: a decoder that the user supplies.
- ``families``: the table of families, and the way from keywords or a saved run to a decoder.
- ``receiving`` undoes rate matching, and ``batches`` shares many frames among threads.

The notation is the same throughout. The message (the payload and its CRC) fills the free positions of v. The precoder
(a PAC code's taps, or the equations of dynamic frozen bits) turns v into u, and the polar transform turns u into the
mother codeword of N = 2^m bits, of which rate matching sends E. A positive LLR favours 0. "[frame, N]" names an array's
axes or their lengths.
"""
