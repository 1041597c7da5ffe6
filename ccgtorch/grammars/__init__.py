"""The grammars, and what each takes from its pairs and files."""
