"""Private: CSV files and workbooks."""
