"""Successive-cancellation list decoding, or SCL (Tal and Vardy, IEEE Trans. IT 61(5), 2015). SC is the case L = 1.

The decoder decides the bits of u in order, and keeps up to L paths, each with a metric that grows when a decision goes
against its LLR. At a free bit every path splits in two, and the list is pruned to the L candidates of least metric. The
output is the best final path that passes the CRC, or the best path if none does.

Start with ``reference``, where ``_Paths.split_and_prune`` is the pruning. The other forms give the same answers faster,
ties included, and ``decoder`` chooses among them:

=======================  ===========================================================================================
``reference``            The definition, in numpy. ``engine="numpy"`` runs it.
``fast``, ``kernels/``   The default: min-sum in single precision, with SIMD. It also prunes by a bound: a path is
                         dropped once its metric exceeds that of SC's word, so most frames need only a few paths.
                         If no path is left that passes the CRC, the frame is decoded again without the bound.
                         ``kernels/pruning`` has both kinds of pruning.
``stable_kernel``        The stable list decoder: bit by bit in double precision, with a stable sort, so that ties
                         fall as in the definition. It runs the exact rule, returns whole lists, and decodes again
                         the frames in which ``fast`` met a tie.
``fixed_point``          The widths and the quantiser of fixed point, which the definition and the stable decoder
                         also accept.
``fixed_point_kernel``   Fixed point on narrow integers, with one path in each SIMD lane, for L ≤ 64.
``ambiguity``            The frames that other rules for ties or saturation may decode otherwise, in fixed point.
``soft_output``          Posterior LLRs and the probability of error, from a final list.
=======================  ===========================================================================================
"""
