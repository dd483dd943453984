"""Moving ships: reading them, predicting them, and keeping clear by the rules of the road."""
