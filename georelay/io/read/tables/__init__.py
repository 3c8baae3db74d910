"""Tables with coordinate columns: delimited text and workbooks."""
