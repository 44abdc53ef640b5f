"""`python -m tdprecision`."""

from tdprecision.cli import main

raise SystemExit(main())
