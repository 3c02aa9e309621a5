"""Runs the command line as `python -m texsynx`."""

from texsynx.cli import main

raise SystemExit(main())
