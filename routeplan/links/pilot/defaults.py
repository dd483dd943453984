"""The pilot's defaults, apart so that `--help` loads no chart library."""

# Seconds.
STALE = 5.0
TIMEOUT = 30.0
# Metres: about what a receiver's error and a small boat's steering add up to.
LEAST_CORRIDOR = 10.0
