import sys

from ccgtorch.cli import main

sys.exit(main())
