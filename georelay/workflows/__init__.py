"""One module for each public function, to be read from top to bottom."""
