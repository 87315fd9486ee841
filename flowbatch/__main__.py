"""Runs the command line, for `python -m flowbatch`."""

import sys

from flowbatch.cli import main

sys.exit(main())
