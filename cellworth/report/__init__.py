"""The page and the workbooks: plain functions from frames to text and bytes."""
