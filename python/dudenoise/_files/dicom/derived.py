"""Marks a DICOM data set as derived from the one that it was (PS3.3, C.7.6.1.1.2 and C.12.4)."""

import hashlib
import uuid

from pydicom import Dataset

_PRODUCT = "dudenoise"
_LONGEST_DESCRIPTION = 1024


def mark(dataset: Dataset, samples: bytes, treatments: list[str]) -> None:
    """The new UIDs depend only on the old ones and the result, so a second run repeats them."""
    source = Dataset()
    source.ReferencedSOPClassUID = dataset.get("SOPClassUID")
    source.ReferencedSOPInstanceUID = dataset.get("SOPInstanceUID")
    dataset.SourceImageSequence = [*(dataset.get("SourceImageSequence") or []), source]
    dataset.SeriesInstanceUID = _uid(dataset.get("SeriesInstanceUID"))
    dataset.SOPInstanceUID = _uid(
        dataset.get("SOPInstanceUID"), hashlib.sha256(samples).hexdigest()
    )
    dataset.file_meta.MediaStorageSOPInstanceUID = dataset.SOPInstanceUID

    dataset.ImageType = dataset.get("ImageType") or ["DERIVED", "SECONDARY"]
    for element in dataset.iterall():
        if element.keyword == "FrameType" or element is dataset["ImageType"]:
            element.value = ["DERIVED", *(element.value[1:] if element.VM > 1 else ["SECONDARY"])]
    steps = filter(None, [dataset.get("DerivationDescription"), f"{_PRODUCT} {treatments[0]}"])
    dataset.DerivationDescription = "; ".join(steps)[-_LONGEST_DESCRIPTION:]


def _uid(*parts: object) -> str:
    return f"2.25.{uuid.uuid5(uuid.NAMESPACE_OID, repr((_PRODUCT, *map(str, parts)))).int}"
