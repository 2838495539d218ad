"""The limits of size on what is read. Each lies well above real use; past one, input is refused at once."""

MEGABYTE = 1_000_000

MOST_STUDY_BYTES = 2 * MEGABYTE
MOST_NESTING = 32  # tables and lists within each other
MOST_LIST_ITEMS = 100_000
MOST_STUDY_VALUES = 500_000

MOST_TABLE_BYTES = 50 * MEGABYTE
MOST_ROWS = 1_000_000
MOST_COLUMNS = 100
MOST_CELLS = 4_000_000
MOST_LINE_CHARACTERS = 10_000

MOST_NUMBER_CHARACTERS = 100
MOST_EXPRESSION_CHARACTERS = 2_000
MOST_EXPRESSION_DEPTH = 100  # operations within each other
