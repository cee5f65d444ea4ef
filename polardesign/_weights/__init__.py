"""Exact weight distributions, and the bounds that need no simulation.

``counting`` chooses among four exact methods: ``closed_form``, ``cosets``, ``tree_walk`` and ``full_listing``.
``information_sets`` finds a low-weight codeword without counting, and ``word_lists`` returns the codewords themselves.

Throughout, A_w is the number of codewords of weight w. A codeword is x = u·F^⊗m, and it *starts at*, or is *led by*,
the row of the first 1 in u. w_min is the weight of the lightest information row, and a lower bound on the minimum
distance d_min. A *mother* word is a codeword before rate matching. Equation numbers are those of Rowshan and Drăgoi,
*Towards Weight Distribution-Aware Polar Codes* (arXiv:2506.15467).
"""
