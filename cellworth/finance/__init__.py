"""From a year of revenue to what an investor and a lender ask."""
