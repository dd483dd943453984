"""What an altitude can be measured from."""

REFERENCE_WORDS = {"ground": "the ground", "takeoff": "take-off", "sea": "sea level"}
ALTITUDE_REFERENCES = tuple(REFERENCE_WORDS)
