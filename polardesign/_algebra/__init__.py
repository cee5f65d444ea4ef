"""The algebra of polar codes: monomials, the polar transform, automorphisms, and matrices over GF(2).

Equation numbers, and "the paper", refer to Rowshan and Drăgoi, *Towards Weight Distribution-Aware Polar Codes*
(arXiv:2506.15467).
"""
