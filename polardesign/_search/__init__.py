"""The searches behind ``optimize`` and ``sequence``.

How ``optimize`` ranks
----------------------
A candidate is a rate profile (its set of free rows) with a precoder (taps or equations) and perhaps a CRC. Its block
errors are of two kinds:

- *ML errors*: a wrong codeword is more likely than the sent one, so any decoder would fail. These follow from the
  code's low-weight ("light") codewords, by the union bound.
- *lost paths*: all other errors. In a list decoder, the sent word's path was pruned from the list. These depend on the
  profile, and less on the precoder.

A model predicts the rate of each kind, and each profile's own simulated errors correct that prediction. Candidates are
ranked first by how near they come to the minimum distance that the user asked for, if any, and then by the sum of the
two corrected rates, raised by one standard deviation so that a lucky short run does not lead. The rule is
``CandidatePool._sort_key`` in ``ranking.py``. These rates only steer the search: what is reported is measured again at
the end, on fresh noise.

With ``objective="weight"`` nothing is simulated, and the rank is the exact d_min and then A_dmin.

The steps and their files
-------------------------
1. ``space.py`` says which codes the user's pins allow, and which baselines must be beaten. ``budget.py`` keeps the
   limits on time, frames and candidates.
2. ``prediction/`` predicts a profile's BLER without simulating it.
3. ``proposals.py`` chooses what to try next: first the code of ``auto_start.py`` and the profiles of ``profiles.py``,
   then local moves from the best ones so far. ``precoders.py`` draws their taps, equations and CRC polynomials.
4. ``screening.py`` has the equations optimized by ``equations/``, and counts each code's light words exactly.
5. ``measuring/`` simulates the candidates, and at the end compares the winner with the baselines.
6. ``ranking.py`` combines predictions and simulations into the ranking.

``by_bler.py`` repeats steps 3 to 6, and is the place to start reading. ``by_weight.py`` is the loop for the other
objective, and ``optimization.py`` holds what the two share. ``nested/`` is the search of ``sequence``, which reuses
steps 2 and 5.
"""
