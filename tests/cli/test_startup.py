import subprocess
import sys

SCRIPT = """
import sys
from ccgtorch.cli.startup import hasten

hasten()
import torch

weight = torch.nn.Parameter(torch.ones(2))
for kind in (torch.optim.SGD, torch.optim.Adagrad, torch.optim.AdamW):
    optimizer, before = kind([weight], lr=0.1), weight.sum().item()
    optimizer.zero_grad()
    weight.sum().backward()
    optimizer.step()
    optimizer.load_state_dict(optimizer.state_dict())
    assert weight.sum().item() < before
assert "torch._dynamo.eval_frame" not in sys.modules

graphs = []
kept_out = torch.compiler.disable(lambda x: x.cos())
compiled = torch.compile(lambda x: kept_out(x.sin()), backend=lambda g, _: graphs.append(g) or g)
assert torch.equal(compiled(weight), weight.sin().cos())
assert [("sin" in graph.code, "cos" in graph.code) for graph in graphs] == [(True, False)]
"""


def test_optimizers_do_without_the_compiler_and_it_works_when_it_is_wanted():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
