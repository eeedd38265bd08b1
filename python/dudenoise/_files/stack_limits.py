"""Refuses a stack that declares far more than it holds, from its header alone.

Frames that are unwritten or constant take almost no room, so a tiny file may declare any number.
"""

# A higher limit admits longer stacks, but each frame takes memory for its size and its record.
_MOST_FRAMES = 10**7
# Any file may declare this many frames and bytes. More admits emptier files, which take longer.
_FREE_FRAMES, _FREE_BYTES = 10**4, 2**32
# Beyond that it needs a byte for each frame, and one for this many bytes of samples. Deflate packs
# 1,000 to 1 at best. Higher lets a smaller file keep a core busy for days.
_MOST_PACKING = 10**4
# What is compressed as one is decoded as one, however little of it is wanted. Chunks are usually
# a few megabytes. A higher limit takes more memory.
_MOST_CHUNK_BYTES = 2**30


def require_frames(count: int, declared_bytes: int, file_bytes: int) -> None:
    """Raises if there are too many frames, or more than a file of this length could really hold."""
    if count > _MOST_FRAMES:
        raise ValueError(
            f"it declares {count} frames, over the limit of {_MOST_FRAMES}: "
            "clean it in chunks, as a Dask array"
        )
    if count > max(_FREE_FRAMES, file_bytes):
        declared = f"{count} frames"
    # The size of a single frame is for --max-pixels to limit.
    elif count > 1 and declared_bytes > max(_FREE_BYTES, file_bytes * _MOST_PACKING):
        declared = f"{declared_bytes / 1e9:.1f} GB of samples"
    else:
        return
    raise ValueError(
        f"it declares {declared}, over the limit for a file of {file_bytes} bytes: "
        "save the frames that hold data, and clean those"
    )


def require_chunk(chunk_bytes: int, frame_bytes: int) -> None:
    """Raises if too much more than a frame must be decoded to read one."""
    if chunk_bytes > max(_MOST_CHUNK_BYTES, frame_bytes):
        raise ValueError(
            f"{chunk_bytes / 2**30:.1f} GiB must be decoded to read one frame, over the limit of "
            f"{_MOST_CHUNK_BYTES // 2**30} GiB: save it in smaller chunks or tiles"
        )
