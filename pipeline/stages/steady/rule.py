"""Every threshold of the rule that finds steady runs, with its reason. docs/steady.md states the rule.

A channel's tolerance, the change that is too small to matter, is in `signals.channels`.
"""

# --- The band: a move within it is neither a step nor a drift ---
# It is a tolerance on either side of the level,
TOLERANCES = 2.0
# or more than one count of a coarse sensor,
COUNTS = 1.5
# or this many standard deviations, which is about the width of the readings on a plot.
WIDTH = 3.0

# --- A change of setting: `step`, `split` ---
# The step is this many times the range just before it. A wave's crest gives 2, and a ramp 1. Between two
# long holds, it need only be more than their ranges together.
CLEAR = 5.0
# A drift that was under way, and explains this share of a step, would have got there by itself.
DRIFTED = 1 / 3

# --- How long: `shortest`, `last` ---
# Fewer readings than this show neither a drift nor a noise. A long log needs half the root of its rows.
FEWEST_READINGS = 10
FEWEST_IN_A_WINDOW = 3
# A setting that is this much shorter than one beside it is a pause on the way,
PAUSE = 0.2
# unless this many are like it. Fewer of anything may be chance. A long hold is this many of the shortest.
SEVERAL = 3
# A window is at least the last quarter of its setting. One that the rig leaves again must be longer, since
# the top of an overshoot is flat for a while too.
LEAST_WINDOW, LEAST_EARLY_WINDOW = 1 / 4, 3 / 8
# A tail that has sunk into the noise still biases the mean, so as much time again is left out.
MARGIN = 2.0

# --- How much drift: `tolerance` ---
# A lag that covers this share of its move in the last quarter has run for some five time constants.
SETTLED = 0.025
# Such a lag slows to 0.3 of its pace from one quarter to the next, and a borehole's endless rise to 0.7.
# A channel that keeps this much creeps, and a window shorter than half the setting is allowed less.
CREEP = 0.5

# --- How much swing: `swing`, `cycles` ---
# A hunting controller stays within these, and two settings seldom do.
SWING_KELVIN, SWING_SHARE = 5.0, 0.2
# A filtered reading looks a third as noisy from one row to the next as it is.
NOISE_SPAN = 10.0

# --- Who decides, where no channel is named: `channel` ---
# Of the channels that vary, the first share ends a setting, and the second refuses a run.
QUORUM, MANY = 0.15, 1 / 3
# A channel wanders if at its usual pace it would cross its range this many times. A ramp does so once.
WANDERS = 1.5
# Two sensors never share their noise, so channels whose steps correlate this well have one vote.
SAME = 0.999
