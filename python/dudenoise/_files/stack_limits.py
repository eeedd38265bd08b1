"""Refuses a stack that declares far more than it holds, from its header alone.

Frames that are unwritten or constant take almost no room, so a tiny file may declare any number.
"""

# A higher limit admits longer stacks, but each frame takes memory for its size and its record.
_MOST_FRAMES = 10**7
# Any file may declare this many frames and bytes. More admits emptier files, which take longer.
_FREE_FRAMES, _FREE_BYTES = 10**4, 2**32
# Beyond that it must be long enough. Deflate packs 1,000 to 1 at best, and the entry of a chunk in
# its index takes more than 16 bytes. Looser values let a smaller file keep a core busy for days.
_LEAST_BYTES_A_FRAME, _MOST_PACKING = 16, 10**4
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
    has_too_many = count > max(_FREE_FRAMES, file_bytes // _LEAST_BYTES_A_FRAME)
    # The size of a single frame is for --max-pixels to limit.
    has_too_much = count > 1 and declared_bytes > max(_FREE_BYTES, file_bytes * _MOST_PACKING)
    if has_too_many or has_too_much:
        raise ValueError(
            f"it declares {count} frames of {declared_bytes / 1e9:.1f} GB in all, over the limit "
            f"for a file of {file_bytes} bytes: save the frames that hold data, and clean those"
        )


def require_chunk(chunk_bytes: int, frame_bytes: int) -> None:
    """Raises if too much more than a frame must be decoded to read one."""
    if chunk_bytes > max(_MOST_CHUNK_BYTES, frame_bytes):
        raise ValueError(
            f"{chunk_bytes / 2**30:.1f} GiB must be decoded to read one frame, over the limit of "
            f"{_MOST_CHUNK_BYTES // 2**30} GiB: save it in smaller chunks or tiles"
        )
