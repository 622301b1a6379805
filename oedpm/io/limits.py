"""The sizes past which input is refused. docs/files.md lists them."""

MAX_ROW_BYTES = 8 << 20

# Formats that are read whole rather than in batches.
MAX_ARRAY_CELLS = 250_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 1 << 30  # of a workbook, and of a packed file that is not text
MAX_JSON_DOCUMENT_BYTES = 200 << 20

# What a worksheet can hold.
XLSX_ROWS = 1_048_576
XLSX_COLUMNS = 16_384
XLSX_CELL_CHARACTERS = 32_767
