"""The options that a study, a command and a Python function share, each declared once.

A class here has each option's name, type, default and meaning. The layer that uses it adds the checks, in a
subclass that is also a `Settings`. The commands are built from these classes at every start, so no module
here but checks.py may load a library.
"""
