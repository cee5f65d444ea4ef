"""Error rates by Monte Carlo simulation: send random frames, decode them, and count the errors.

A frame's payload and noise follow from its number and the seed alone (see ``_channels/noise.py``). So ranges of frames
can be decoded on any thread or machine, and the counts are always the same. From the top down:

settings.py      checks the keywords that ``simulate`` and ``compare`` share
comparing.py     the curves of ``compare``; ``target.py`` chooses their points, ``best_step.py`` their quantiser's step
sweep.py         one curve, point by point, and the rule by which a point stops
workers.py       the threads, or the cluster, that run the tasks
engines.py       one task: which frames of a range are decoded wrongly
transmitter.py   the frames' payloads, codewords and LLRs

Beside those, ``rare/`` estimates rates that are too low to count, ``false_alarms.py`` measures how often noise passes a
CRC, ``probing.py`` recognises a user's functions in a saved run, and ``bench_frames.py`` makes hardware test vectors.
"""
