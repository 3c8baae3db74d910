"""Files for handhelds and map apps."""
