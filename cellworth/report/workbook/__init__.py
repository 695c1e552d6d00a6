"""A case as a workbook whose formulas follow the cash-flow engine."""
