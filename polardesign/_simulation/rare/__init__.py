"""Estimating block error rates that are too low to count, for BPSK on AWGN.

To count 100 errors at a BLER of 1e-9 takes 1e11 frames. But failing frames are easy to find at a low Eb/N0, and a frame
that fails there is much like one that fails at a slightly higher Eb/N0. So the rate is built up as a product of ratios,
by sequential Monte Carlo:

1. At a low Eb/N0, count the error rate, and keep a *population* of the frames that failed.
2. Raise the Eb/N0 by one small step, a *rung* of the ladder. Weight each frame by how much likelier its noise is now
   than before. The mean weight is the ratio of the two error rates.
3. When the weights have grown uneven, resample: copy the heavy frames and drop the light ones.
4. Change each frame's noise a little, at random, and keep the change if the decoder still fails. This makes the copies
   differ again. Go back to step 2 until the wanted Eb/N0 is reached.

A population may never come upon a way to fail that is rare at the start and dominant at the end, as the few lightest
codewords are in an error floor. So those words are listed, and the errors in which one of them beats the sent word are
estimated apart, by importance sampling. The population accounts only for the other errors.

One such run is a *repeat*, and its result at one Eb/N0 is a *reading*. The estimate is the mean of independent repeats,
and their spread gives its confidence interval.

frames.py       frames as Gaussian vectors: their weights, their random moves, and whether they fail
population.py   one repeat, by steps 1 to 4
floor.py        the errors that the listed light words cause, and a proven lower bound from them
estimating.py   adds repeats until the interval is narrow enough
"""
