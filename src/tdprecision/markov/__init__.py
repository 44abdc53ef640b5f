"""The method of Heck et al. (2019), with its i.i.d. foil and point estimates.

Read `algorithm1.py` first. It is the whole method in plain NumPy, and the rest makes it fast.
"""
