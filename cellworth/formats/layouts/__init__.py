"""The layouts of CSV files and workbooks, one module per publisher."""
