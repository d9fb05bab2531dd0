import sys

from fmslib.cli import main

sys.exit(main())
