"""Answers from an SQLite database: its vocabulary, and forms compiled to SQL."""
