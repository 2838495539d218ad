"""Read what users write: study files, tables of data, amounts with units, and arithmetic."""
