"""What one studio accepts and keeps. docs/studio.md states the same figures."""

MEGABYTE = 1 << 20

FILE_BYTES = 512 * MEGABYTE
ALL_FILES_BYTES = 4096 * MEGABYTE
PICTURE_PIXELS = 100_000_000
REQUEST_BYTES = 8 * MEGABYTE
# Results beyond this are forgotten, oldest first, and made again if they are needed.
RESULTS_BYTES = 2048 * MEGABYTE
EXPORTS = 4
EDITS = 100
LAYERS = 16
OUTPUT_SIDE = 8192
