"""A worked extension: a dense lexical scorer and a sparse property. affixes.toml names both."""

from torch import Tensor, nn

from ccgtorch.nn import ItemTensors, KeyEmbedding, LexicalScorer, Tokens


class Endings(LexicalScorer):
    """Scores an item's category against the endings of its last word and of that word's
    neighbours. Endings tell of the syntax of words that training has hardly seen."""

    def __init__(self, size: int = 16, letters: int = 2) -> None:
        super().__init__()
        self.letters = letters
        self.endings, self.categories = KeyEmbedding(size), KeyEmbedding(size)
        self.window = nn.Conv1d(size, size, kernel_size=3, padding=1)

    def encode(self, tokens: Tokens) -> Tensor:
        endings = self.endings(tokens.keys_of(lambda word: word[-self.letters :]))
        states: Tensor = self.window((endings * tokens.mask[..., None]).mT).mT
        return states.tanh()

    def forward(self, items: ItemTensors) -> Tensor:
        states: Tensor = items.states[items.sentence, items.end - 1]
        categories: Tensor = self.categories(items.category)
        return (states * categories).sum(-1)


def beginning(items: ItemTensors) -> Tensor:
    """The first three letters of each item's first word."""
    return items.tokens.keys_of(lambda word: word[:3])[items.sentence, items.start]
