"""A tide or a tidal stream from its harmonic constants, with UTide's astronomy."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.metocean.times import DAY

# NOAA's names where UTide has others.
_NAMES = {"LAM2": "LDA2", "RHO": "RHO1", "M1": "NO1", "2MK3": "MO3"}
# UTide counts SA from the Sun's perigee, and NOAA from the equinox.
_PHASE_SHIFTS = {"SA": 77.0}
_ORDINAL_OF_1970 = 719_163
# Constituents that UTide does not know may be left out up to this share of all the amplitudes.
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, eq=False)
class Harmonics:
    """`mean` + the sum of f A cos(V + u - phase). `numbers` are rows of UTide's table."""

    mean: float
    latitude: float
    numbers: np.ndarray
    amplitudes: np.ndarray
    phases: np.ndarray
    left_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, constituents: list[dict[str, Any]], mean: float, lat: float, unit: float) -> Any:
        """From NOAA's records, with Greenwich phases in degrees. `unit` is that of an amplitude."""
        table = import_extra("utide", "metocean", "Predicting from constants").constit_index_dict
        rows, unknown = [], {}
        for each in constituents:
            name = str(each["name"]).upper()
            name, amplitude = _NAMES.get(name, name), unit * float(each["amplitude"])
            phase = float(each["phase_GMT" if "phase_GMT" in each else "phase"])
            if not np.isfinite([amplitude, phase, mean]).all():
                raise ValueError(f"{name} is not a number")
            if name in table:
                rows.append((table[name], amplitude, phase + _PHASE_SHIFTS.get(name, 0)))
            elif amplitude:
                unknown[name] = abs(amplitude)
        numbers, amplitudes, phases = np.array(rows).reshape(-1, 3).T
        if not rows or sum(unknown.values()) > _NEGLIGIBLE * np.abs(amplitudes).sum():
            raise InputError(f"it has constituents that are not known: {', '.join(unknown)}")
        return cls(mean, lat, numbers.astype(int), amplitudes, np.radians(phases), tuple(unknown))

    def at(self, times: np.ndarray) -> np.ndarray:
        from utide import ut_constants

        days, day = np.unique(np.floor(np.ravel(times) / DAY) + 0.5, return_inverse=True)
        noons = np.array([_astronomy(noon, self.latitude or 5) for noon in days.tolist()])
        factors, angles = noons[:, :, self.numbers].transpose(1, 0, 2)
        hours = (np.ravel(times) / DAY - days[day]) * 24
        cycles = angles[day] + np.outer(hours, ut_constants.const.freq[self.numbers])
        waves = factors[day] * np.cos(2 * np.pi * cycles - self.phases)
        return (self.mean + waves @ self.amplitudes).reshape(np.shape(times))


@lru_cache(1024)
def _astronomy(noon: float, latitude: float) -> np.ndarray:
    """Every constituent's f, and its V + u in cycles. The nodal parts hardly change in a day."""
    from utide import ut_constants
    from utide.harmonics import FUV

    day, every = noon + _ORDINAL_OF_1970, np.arange(len(ut_constants.const.freq))
    factor, nodal, angle = FUV(np.array([day]), day, every, latitude, [0] * 4)
    return np.vstack([factor, nodal + angle])
