"""The names of planners, samplers and modes, here so that `--help` need not import them."""

PLANNERS = (
    "auto",
    "informed-rrt-star",
    "rrt-star",
    "bi-rrt-star",
    "rrf-star",
    "rrdt-star",
    "shortest",
)
SAMPLERS = ("kde", "kde-uniform", "free", "box", "flow")
PROPOSALS = ("bayesian", "stationary")
AUTOPILOTS = ("ardupilot", "px4")
ENDS = ("hover", "land", "return")
RECEIVERS = ("opencpn", "ardupilot", "px4", "ecdis")
STEERING = ("cross-track", "line-of-sight")
MODES = ("biased", "uniform")
NEAR_HAZARDS = ("shrink", "drop")
