"""The objectives' fast path: from search vectors to the power |F|² in each sampled direction.

Several members of a population go through each instruction together, one in each lane of a vector
register (SIMD). `lanes.py` defines that type, `decoding.py` turns vectors into weights,
`fixed_array.py` and `moving_array.py` turn weights into powers, and `powers.py` ties them together.
A group is the WIDTH members that share a register, and a slot is the place where one direction's
power is kept.
"""
