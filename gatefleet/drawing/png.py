"""Paints a sheet as PNG. Pillow smooths only text, so shapes are painted large and then shrunk."""

import io
from contextlib import suppress
from functools import cache

from PIL import Image, ImageColor, ImageDraw, ImageFont

from gatefleet.drawing import palette
from gatefleet.drawing.sheet import Boxes, Circles, Label, Lines, Shapes, Sheet, Triangles

# The enlarged image takes four bytes a pixel.
_MOST_PIXELS = 48_000_000
# Pillow's own font, the last resort, has little beyond ASCII.
_FONTS = ("DejaVuSans.ttf", "Arial Unicode.ttf", "Arial.ttf", "arial.ttf")
_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}


def paint_png(sheet: Sheet) -> bytes:
    zoom = min(max(int((_MOST_PIXELS / (sheet.width * sheet.height)) ** 0.5), 1), 4)
    image = Image.new("RGB", (sheet.width * zoom, sheet.height * zoom), palette.PAPER)
    pen = ImageDraw.Draw(image, "RGBA")
    for layer in sheet.layers.values():
        for shapes in layer:
            _paint(pen, shapes, zoom)
    image = image.reduce(zoom)
    pen = ImageDraw.Draw(image)
    for label in sheet.labels:
        _write(pen, label)
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=3)
    return file.getvalue()


def _paint(pen: ImageDraw.ImageDraw, shapes: Shapes, zoom: int) -> None:
    match shapes:
        case Boxes(corners, fills, outline, outline_width):
            width, ink = _stroke(outline or palette.PAPER, outline_width * zoom)
            # Pillow includes the far edges and strokes inward; neighbours must share one outline.
            inset = (-(width // 2),) * 2 + ((width - 1) // 2,) * 2
            for box, fill in zip(((corners * zoom).round() + inset).tolist(), fills, strict=True):
                pen.rectangle(box, fill or None, ink if outline else None, width)
        case Lines(ends, colour, line_width, opacity):
            width, ink = _stroke(colour, line_width * zoom, opacity)
            for line in (ends * zoom).round().tolist():
                pen.line(line, ink, width)
        case Circles(centres, radius, colour, ring_width):
            inside = None if ring_width else colour
            for centre in (centres * zoom).tolist():
                pen.circle(centre, radius * zoom, inside, colour, round(ring_width * zoom))
        case Triangles(points, colour):
            for triangle in (points * zoom).tolist():
                pen.polygon(triangle, colour)


def _stroke(colour: str, width: float, opacity: float = 1) -> tuple[int, tuple[int, ...]]:
    """A whole width and its ink. A line thinner than a pixel is made fainter instead."""
    return max(round(width), 1), (*ImageColor.getrgb(colour), round(255 * opacity * min(width, 1)))


def _write(pen: ImageDraw.ImageDraw, label: Label) -> None:
    pen.text(
        (round(label.x), round(label.y + 0.35 * label.size)),
        label.text,
        label.colour,
        _font(round(label.size)),
        _ANCHORS[label.anchor],
        stroke_width=round(label.size / 6) if label.halo else 0,
        stroke_fill=label.halo or None,
    )


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)
