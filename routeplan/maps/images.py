"""Pictures inside a page."""

import base64
import io

from PIL import Image


def data_url(image: Image.Image, kind: str = "png") -> str:
    file = io.BytesIO()
    image.save(file, kind, compress_level=4)
    return f"data:image/{kind};base64," + base64.b64encode(file.getvalue()).decode()
