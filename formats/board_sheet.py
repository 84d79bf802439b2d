"""A board's picture as a file that prints at true size: PDF, or PNG with its resolution."""

import struct
import zlib

import cv2

from ..model.arrays import Array

_POINTS = 72 / 0.0254  # in a metre
_MARGIN = 0.01  # metres
_PAPERS = {"A4": (0.210, 0.297), "A3": (0.297, 0.420), "A2": (0.420, 0.594), "A1": (0.594, 0.841), "A0": (0.841, 1.189)}


def paper_for(size: tuple[float, float]) -> tuple[str, tuple[float, float]]:
    """The smallest sheet that holds a board of this width and height in metres, turned to suit."""
    for name, (short, long) in _PAPERS.items():
        if min(size) + 2 * _MARGIN <= short and max(size) + 2 * _MARGIN <= long:
            return name, (short, long) if size[0] <= size[1] else (long, short)
    return "a sheet of its own size", (size[0] + 4 * _MARGIN, size[1] + 4 * _MARGIN)


def pdf_bytes(picture: Array, size: tuple[float, float], caption: str) -> bytes:
    """One page with the grey picture, `size` metres large, in its middle. The caption is ASCII without brackets."""
    (width, height), (page_width, page_height) = ([side * _POINTS for side in s] for s in (size, paper_for(size)[1]))
    left, bottom = (page_width - width) / 2, (page_height - height) / 2
    drawing = (
        f"q {width:.3f} 0 0 {height:.3f} {left:.3f} {bottom:.3f} cm /Board Do Q "
        f"BT /Text 7 Tf 0.5 g {left:.3f} {bottom - 16:.3f} Td ({caption}) Tj ET"
    )
    objects = [
        b"<</Type/Catalog/Pages 2 0 R/ViewerPreferences<</PrintScaling/None>>>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {page_width:.3f} {page_height:.3f}]/Contents 4 0 R/Resources"
        "<</XObject<</Board 5 0 R>>/Font<</Text<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>".encode(),
        _stream("", drawing.encode()),
        _stream(
            f"/Type/XObject/Subtype/Image/Width {picture.shape[1]}/Height {picture.shape[0]}"
            "/ColorSpace/DeviceGray/BitsPerComponent 8/Filter/FlateDecode",
            zlib.compress(picture.tobytes()),
        ),
    ]
    data, places = b"%PDF-1.6\n", b""
    for number, content in enumerate(objects, 1):
        places += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    count = len(objects) + 1
    ending = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (count, len(data))
    return data + b"xref\n0 %d\n0000000000 65535 f \n" % count + places + ending


def _stream(keys: str, content: bytes) -> bytes:
    return b"<<%s/Length %d>>\nstream\n%s\nendstream" % (keys.encode(), len(content), content)


def png_bytes(picture: Array, size: tuple[float, float]) -> bytes:
    per_metre = round(picture.shape[1] / size[0])
    margin = round(_MARGIN * per_metre)
    data = cv2.imencode(".png", cv2.copyMakeBorder(picture, *[margin] * 4, cv2.BORDER_CONSTANT, value=255))[1].tobytes()  # type: ignore[call-overload]
    chunk = b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1)
    header_end = 33
    return data[:header_end] + struct.pack(">I", 9) + chunk + struct.pack(">I", zlib.crc32(chunk)) + data[header_end:]
