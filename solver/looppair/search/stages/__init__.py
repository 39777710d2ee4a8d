"""Each stage says when it `applies` to a block, and can `run` on it within a budget. `schedule.py` orders them."""
