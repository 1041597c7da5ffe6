import torch

# The tensors here are tiny, and torch's threads would only wait for each other.
torch.set_num_threads(1)
