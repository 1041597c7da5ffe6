import numpy as np
import torch
from torch.optim.optimizer import register_optimizer_step_post_hook

import ccgtorch
from ccgtorch.nn.tables import KeyEmbedding
from ccgtorch.training.averaging import WeightAverage
from tests.systems import plain_model, six_pairs


def test_the_mean_counts_a_new_row_as_zero_before_it_came():
    table, keys = KeyEmbedding().double(), np.arange(3000, dtype=np.uint64)
    optimizer, average = torch.optim.SGD(table.parameters(), 1), WeightAverage(table.parameters())
    history = []
    for count in (5, 2000, 10, 3000):
        optimizer.zero_grad()
        table(keys[:count]).cos().sub(table(keys[:count])).sum().backward()
        optimizer.step()
        average.update()
        with torch.no_grad():
            history.append(table(keys))
    with average.applied():
        torch.testing.assert_close(table(keys), torch.stack(history).mean(0))
    assert torch.equal(table(keys), history[-1])


def test_training_ends_with_the_mean_of_the_steps_that_it_would_take_anyway():
    [weights], steps = (plain := plain_model()).parameters(), []
    with register_optimizer_step_post_hook(lambda *_: steps.append(weights.detach().clone())):
        ccgtorch.train(plain, six_pairs())
    [mean] = (averaged := plain_model(average=True, keep_best=False)).parameters()
    ccgtorch.train(averaged, six_pairs(), dev=six_pairs())
    torch.testing.assert_close(mean, torch.stack(steps).mean(0))
    assert not torch.allclose(mean, weights)
