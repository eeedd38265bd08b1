"""PDFs that are built object by object, and a second reader for them."""

import io
import zlib

import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Dictionary, Name
from PIL import Image

FULL_PAGE = b"q 200 0 0 300 0 0 cm /A Do Q "
HIDDEN_TEXT = b"BT 3 Tr /F 10 Tf 20 20 Td (recognised words) Tj ET "
PROSE = b"BT 0 Tr /F 4 Tf 10 290 Td " + b"(a line of typeset text) Tj 0 -5 Td " * 12 + b"ET "


def image(pdf, samples, data=None, **entries):
    """Deflated, unless `data` is given. A value that begins with a slash is a name."""
    samples = np.atleast_3d(samples)
    height, width, bands = samples.shape
    is_bilevel = samples.dtype == bool
    if data is None:
        rows = np.packbits(samples[..., 0], axis=1) if is_bilevel else samples
        data = zlib.compress(rows.astype(rows.dtype.newbyteorder(">")).tobytes())
    entries = {
        "Subtype": "/Image",
        "Width": width,
        "Height": height,
        "BitsPerComponent": 1 if is_bilevel else 8 * samples.itemsize,
        "ColorSpace": {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}[bands],
        "Filter": "/FlateDecode",
    } | entries
    given = {k: Name(v) if isinstance(v, str) else v for k, v in entries.items() if v is not None}
    return pdf.make_stream(data, **given)


def fax(pdf, page, compression="group4", options=0, **parameters):
    stream, tags = io.BytesIO(), {278: len(page)} | ({292: options} if options else {})
    Image.fromarray(~page).save(stream, "TIFF", compression=compression, tiffinfo=tags)
    with Image.open(stream) as tiff:
        (start,), (length,) = tiff.tag_v2[273], tiff.tag_v2[279]
    data = stream.getvalue()[start : start + length]
    parameters = Dictionary(**{"K": -1, "Columns": page.shape[1]} | parameters)
    return image(pdf, page, data, Filter="/CCITTFaxDecode", DecodeParms=parameters)


def jbig2(pdf, page):
    """One generic region, in the variant of JBIG2 that is coded as Group 4."""

    def segment(number, kind, body):
        return number.to_bytes(4) + bytes([kind, 0, 1]) + len(body).to_bytes(4) + body

    size = page.shape[1].to_bytes(4) + page.shape[0].to_bytes(4)
    region = size + bytes(9) + b"\1" + fax(pdf, page).read_raw_bytes()
    data = segment(0, 48, size + bytes(11)) + segment(1, 38, region)
    return image(pdf, page, data, Filter="/JBIG2Decode")


def jpeg(pdf, samples, mode=None, **entries):
    stream = io.BytesIO()
    picture = Image.frombytes(mode, samples.shape[1::-1], samples.tobytes()) if mode else None
    (picture or Image.fromarray(samples)).save(stream, "JPEG", quality=97, subsampling=0)
    return image(pdf, samples, stream.getvalue(), Filter="/DCTDecode", **entries)


def add_page(pdf, content=FULL_PAGE, **objects):
    page = pdf.add_blank_page(page_size=(200, 300))
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    page.Resources = Dictionary(XObject=Dictionary(**objects), Font=Dictionary(F=font))
    page.Contents = pdf.make_stream(content)
    return page


def rendered(path, index, shape):
    """What PDFium shows of a page, stretched to so many rows and columns, in RGB."""
    with pypdfium2.PdfDocument(path) as document:
        bitmap = pypdfium2.PdfBitmap.new_native(shape[1], shape[0], pypdfium2.raw.FPDFBitmap_BGR)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, shape[1], shape[0])
        page = document[index]
        pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, shape[1], shape[0], 0, 0)
        return bitmap.to_numpy()[..., ::-1].copy()


def text(path):
    with pypdfium2.PdfDocument(path) as document:
        return [page.get_textpage().get_text_bounded() for page in document]


def raw_images(path):
    with pikepdf.open(path) as pdf:
        streams = (each for each in pdf.objects if isinstance(each, pikepdf.Stream))
        return sorted(each.read_raw_bytes() for each in streams if "/Width" in each)


def packed(samples, depth):
    """Height × width × bands, as rows of whole bytes."""
    bits = samples.astype(int)[..., None] >> np.arange(depth)[::-1] & 1
    return np.packbits(bits.reshape(len(samples), -1), axis=1)


def stored(path):
    """The samples of the first page's image, as PDFium decodes its general filters."""
    with pikepdf.open(path) as pdf:
        ((_, entries),) = pdf.pages[0].Resources.XObject.items()
        height, width, depth = entries.Height, entries.Width, entries.BitsPerComponent
        space = entries.ColorSpace
        family = space[0] if isinstance(space, pikepdf.Array) else space
        counts = {"/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
        bands = space[1].N if family == Name.ICCBased else counts.get(str(family), 1)
    with pypdfium2.PdfDocument(path) as document:
        (placed,) = document[0].get_objects()
        rows = np.frombuffer(bytes(placed.get_data(decode_simple=True)), "u1").reshape(height, -1)
    bits = np.unpackbits(rows, axis=1, count=width * bands * depth)
    return bits.reshape(height, width, bands, depth) @ (1 << np.arange(depth)[::-1])
