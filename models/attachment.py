"""A worked extension: a plain module as an edge scorer, and a property of unary steps."""

import torch
from torch import Tensor, nn

from ccgtorch.nn import EdgeTensors, KeyEmbedding


class Attachment(nn.Module):
    """Scores each binary step by its children's categories and widths, so that it can learn to
    attach a modifier low or high."""

    def __init__(self, size: int = 8) -> None:
        super().__init__()
        self.widths = nn.Sequential(nn.Linear(2, size), nn.Tanh())
        self.left, self.right = KeyEmbedding(size), KeyEmbedding(size)

    def forward(self, edges: EdgeTensors) -> Tensor:
        widths = torch.stack([edges.split - edges.start, edges.end - edges.split], -1)
        categories = self.left(edges.children[:, 0]) + self.right(edges.children[:, 1])
        scores = (self.widths(widths.log1p()) * categories).sum(-1)
        return torch.where(edges.arity == 2, scores, 0.0)


def width(edges: EdgeTensors) -> Tensor:
    """How many words a step covers: 1, 2, 3, or more."""
    return (edges.end - edges.start).clamp(max=4)
