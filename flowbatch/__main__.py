import sys

from flowbatch.cli import main

sys.exit(main())
