"""Forms that are plain trees: calls with keywords and lists, JSON, s-expressions and TOP.

Text is parsed to `Node`s by `syntax`. What a corpus shows of their structure is its `Layout`, with
which `encoding` turns them into terms and back. `printing` gives the text again.
"""
