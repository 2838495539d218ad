"""What stands for a number: values, ranges and formulas, and the slots that they fill."""
