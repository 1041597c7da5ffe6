import sys

from ccgtorch.cli import launch

sys.exit(launch())
