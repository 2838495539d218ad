"""Write a design, or a table, in the formats of other tools. The writers take data and know no structure."""
