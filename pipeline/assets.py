"""Where the files that ship with the add-on are."""

from pathlib import Path

ASSETS = Path(__file__).parents[1] / "assets"
DEMO_TAKE = ASSETS / "demo"
