"""Sentences in context: references, elaboration and deletion (thesis, chapter 6)."""
