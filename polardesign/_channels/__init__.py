"""The channels: all that happens to a codeword between the encoder and the decoder.

base.py         what every channel is: a ``Channel`` at one SNR or p, and a ``ChannelKind`` that makes it
medium.py       the table of channels, ``CHANNELS``, and a channel together with its modulation
noise.py        the seeded noise stream, from which every channel draws; ``noise_kernel.py`` is its fast form
modulation.py   BPSK, QPSK and QAM

The channels themselves are ``awgn.py``, ``rayleigh.py``, ``erasure.py``, ``symmetric.py`` and ``noise_only.py``, and
``function.py`` wraps a user's own.

A new channel is one file and one line. In the file, subclass ``Channel`` with an ``llrs`` method that draws from
``noise.py``, and name it in a ``ChannelKind``; ``rayleigh.py`` and ``erasure.py`` are short examples. Then add that
kind to ``CHANNELS`` in ``medium.py``.
"""
