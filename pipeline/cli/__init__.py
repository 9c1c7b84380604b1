"""The command line. Modules import the heavy layers only when a command runs."""
