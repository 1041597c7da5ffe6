"""Scorers and losses."""

from ccgtorch.nn.losses import log_likelihood_loss, margin_loss, perceptron_loss

__all__ = ["log_likelihood_loss", "margin_loss", "perceptron_loss"]
