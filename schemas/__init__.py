"""The inputs of each kind of rig as pandera models, in SI."""
