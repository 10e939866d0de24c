import sys

from gardener.cli import main

sys.exit(main())
