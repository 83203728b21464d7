"""Runs a spec's trials, stores them, and compares them.

A trial is one run of one algorithm from one seed. `run_state.py` lists the trials that a spec asks
for, `dispatch.py` sends the missing ones to an executor, `tasks.py` runs each, and `store/` keeps
the results. `records.py` defines the results themselves.
"""
