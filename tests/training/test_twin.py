"""The second model, which answers held-out pairs."""

import multiprocessing
import os

import pytest

from ccgtorch import CcgtorchError, Corpus, Model, train
from ccgtorch.nn import log_likelihood_loss
from tests.record_domains import pairs
from tests.systems import BRIEF_DEFAULT


def trained(threads, **options):
    corpus = Corpus.from_pairs(pairs("home", 45))
    model = Model.from_config(BRIEF_DEFAULT, corpus)
    model.threads = threads
    train(model, corpus, **options)
    return model


def test_its_trials_are_the_same_in_a_child_process_and_if_that_fails():
    parent = os.getpid()

    def only_here(parses):
        if os.getpid() != parent:
            os._exit(1)
        return log_likelihood_loss(parses)

    here, beside, again = trained(1), trained(2), trained(2, loss=only_here)
    assert here.parser.calibration.held_out.total > 10
    assert here.parser.calibration == beside.parser.calibration == again.parser.calibration


def test_a_run_that_fails_leaves_no_child():
    with pytest.raises(CcgtorchError, match="a loss must give a tensor"):
        trained(2, loss=lambda parses: None)
    assert not multiprocessing.active_children()
