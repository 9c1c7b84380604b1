"""One module a kind of rig, composing stages."""
