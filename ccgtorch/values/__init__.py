"""Values that a sentence brings with it: copied text, numbers and times."""
