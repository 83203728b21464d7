"""The objectives' fast path: from search vectors to the power in each sampled direction."""
