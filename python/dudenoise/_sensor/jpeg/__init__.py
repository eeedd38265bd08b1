"""The blocks, the ringing and the blocky colours that JPEG leaves."""
