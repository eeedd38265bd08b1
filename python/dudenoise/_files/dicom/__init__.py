"""DICOM, through pydicom. Each frame is a page of stored values, so the rescaling still holds."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, BinaryIO, Literal

import numpy as np
import pydicom
from pydicom.pixels import pixel_array

from dudenoise._files import stack_limits, stacks
from dudenoise._files.dicom import decoders, derived
from dudenoise._files.document import TRUNCATED, Document, Remark, Size, Slice, unsupported
from dudenoise._files.page import Metadata, Page
from dudenoise._files.series import Planes, Series

_PREAMBLE = 128
_UNDEFINED_LENGTH = 0xFFFFFFFF
_PIXELS = "PixelData", "FloatPixelData", "DoubleFloatPixelData"
_ENCAPSULATION_KEYWORDS = (
    "ExtendedOffsetTable",
    "ExtendedOffsetTableLengths",
    "EncapsulatedPixelDataValueTotalLength",
)

decoders.register()


class Dicom(Document):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._dataset = dataset = self._parsed()
        self._keyword = next((each for each in _PIXELS if each in dataset), "")
        if not self._keyword:
            raise ValueError(TRUNCATED if "Rows" in dataset else "it is DICOM, but holds no image")
        _require_supported(dataset)
        bands = int(dataset.get("SamplesPerPixel", 1))
        count = int(dataset.get("NumberOfFrames") or 1)
        size = Size(int(dataset.Rows), int(dataset.Columns), bands, dataset.BitsAllocated // 8)
        stack_limits.require_frames(count, count * int(np.prod(size)), self.length)
        self.sizes = [size] * count

    def _parsed(self) -> Any:  # noqa: ANN401
        self.stream.seek(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", "End of file reached")
            try:
                dataset = pydicom.dcmread(self.stream)
            except (EOFError, UserWarning, OSError) as error:
                raise ValueError(TRUNCATED) from error
        # pydicom takes an element that the file's end cuts short as it is.
        for element in (each for each in dataset.elements() if each.is_raw):
            if len(element.value or b"") < element.length < _UNDEFINED_LENGTH:
                raise ValueError(TRUNCATED)
        return dataset

    def read(self, index: int) -> Page:
        dataset = self._dataset
        samples = stacks.in_native_order(pixel_array(dataset, index=index))
        is_unsigned = samples.dtype.kind == "u"
        page = Page.of(samples, 2 ** int(dataset.BitsStored) if is_unsigned else None)
        page = replace(page, inverted=dataset.PhotometricInterpretation == "MONOCHROME1")
        if (padding := dataset.get("PixelPaddingValue")) is None:
            return page
        ends = np.array([padding, dataset.get("PixelPaddingRangeLimit", padding)])
        ends = ends.astype(samples.dtype)  # Writers often give them the wrong signedness.
        page = replace(page, metadata=Metadata(nodata=float(ends[0])))
        if ends[0] == ends[1]:
            return page
        return page.without((page.samples >= ends.min()) & (page.samples <= ends.max()))

    def series(self) -> list[Series]:
        frames = range(len(self.sizes))
        return [Planes(frames) if self._is_volume else frames]

    @cached_property
    def _is_volume(self) -> bool:
        groups = self._dataset.get("PerFrameFunctionalGroupsSequence") or []
        places = [group.get("PlanePositionSequence") for group in groups]
        if places and all(places):
            positions = {str(place[0].get("ImagePositionPatient")) for place in places}
            return len(positions) == len(places)
        return "SpacingBetweenSlices" in self._dataset and "FrameTime" not in self._dataset

    def slice(self) -> Slice | None:
        dataset = self._dataset
        place, axes = dataset.get("ImagePositionPatient"), dataset.get("ImageOrientationPatient")
        position = float(np.cross(axes[:3], axes[3:]) @ place) if place and axes else 0.0
        number, series = int(dataset.get("InstanceNumber") or 0), dataset.get("SeriesInstanceUID")
        # A localiser may lie across the series that it belongs to.
        facing = np.round(np.array(axes or [], float), 2) + 0
        return Slice(f"{series} {facing}", round(position, 3), number) if series else None

    def rewrite(self, stream: BinaryIO, pages: Iterable[Page]) -> list[Remark]:
        """Stores the samples plain, and changes only the elements that mark a derived image."""
        dataset, samples, treatments, remarks = self._parsed(), bytearray(), [], []
        syntax = dataset.file_meta.TransferSyntaxUID
        order: Literal["<", ">"] = "<" if syntax.is_little_endian else ">"
        for page in pages:
            samples += page.samples.astype(page.samples.dtype.newbyteorder(order)).tobytes()
            treatments += [page.treatment] * bool(page.treatment)
        element = dataset[self._keyword]
        element.value, element.is_undefined_length = bytes(samples) + bytes(len(samples) % 2), False
        if self._keyword == "PixelData":
            element.VR = "OB" if dataset.BitsAllocated == 8 else "OW"
        if syntax.is_compressed:
            dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
            remarks.append(Remark(f"Stored without compression, in place of {syntax.name}."))
            for keyword in _ENCAPSULATION_KEYWORDS:
                dataset.pop(keyword, None)
        if self.sizes[0].bands == 3:
            dataset.PhotometricInterpretation, dataset.PlanarConfiguration = "RGB", 0
        if dataset.preamble.startswith((b"II*", b"MM\0*")):  # Its offsets no longer hold.
            dataset.preamble = bytes(_PREAMBLE)
            remarks.append(Remark("The TIFF header in front of the DICOM data is not kept."))
        derived.mark(dataset, element.value, treatments or ["copied it"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About values that were invalid already.
            dataset.save_as(stream)
        return remarks

    def extras(self, index: int) -> list[str]:
        return ["the DICOM elements, with the rescaling"] if index == 0 else []


def _require_supported(dataset: Any) -> None:  # noqa: ANN401
    syntax = dataset.file_meta.get("TransferSyntaxUID")
    if syntax is None or not syntax.is_transfer_syntax:
        raise unsupported("DICOM in a private or unnamed transfer syntax")
    if dataset.get("PhotometricInterpretation") == "PALETTE COLOR":
        raise unsupported("DICOM with a palette")
    if dataset.BitsAllocated % 8:
        raise unsupported(f"DICOM with {dataset.BitsAllocated} bits a sample")
    if any(e.tag.group >> 8 == 0x60 and e.tag.element == 0x100 and e.value != 1 for e in dataset):
        raise unsupported("DICOM with an overlay in the spare bits of its samples")
    try:
        is_known = pydicom.pixels.get_decoder(syntax).is_available
    except NotImplementedError:
        is_known = False
    if not is_known:
        raise unsupported(f"DICOM in {syntax.name}")


def fit(page: Page) -> Page | None:
    """No other file can become DICOM, which needs a patient, a study and a modality."""
    return None


def create(stream: BinaryIO, pages: Iterable[Page], count: int) -> None:
    raise unsupported("making DICOM from another format")
