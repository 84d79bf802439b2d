"""`python -m kinetrace.cli`"""

from . import launch

launch()
