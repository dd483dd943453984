"""What a user sees: colours on the screen at places on the chart."""

import io

import numpy as np
from PIL import Image

from tests.maps.scenes import FRAME


class Screen:
    """A screenshot. Places are found from two pins, so no code of the page is trusted."""

    def __init__(self, page, route, frame=FRAME):
        self.page = page
        self.pixels = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int)
        self.ends = frame.to_metres(route.coordinates)[[0, -1], :2] @ [1, -1j]
        self.pins = [centre(page.locator(f"main .pin.{end}")) for end in ("start", "goal")]

    def place(self, x, y):
        share = (complex(x, -y) - self.ends[0]) / (self.ends[1] - self.ends[0])
        pixel = self.pins[0] + share * (self.pins[1] - self.pins[0])
        return round(pixel.real), round(pixel.imag)

    def has(self, colour, x, y, *, within=3):
        """Whether the colour is within a few pixels of a place."""
        column, row = self.place(x, y)
        patch = self.pixels[row - within : row + within + 1, column - within : column + within + 1]
        assert patch.size
        return matches(patch, colour).any()

    def colour(self, x, y):
        return self.pixels[self.place(x, y)[::-1]]


def matches(pixels, colour):
    return np.abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=-1) <= 6


def centre(locator):
    box = locator.bounding_box()
    return complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
